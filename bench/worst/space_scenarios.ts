// The constructed worst cases for space: much footprint for few live bytes.
import type { Arena, Subject } from "../../engines/subject/subject.ts";
import { ALLOC, FREE } from "../../traces/trace.ts";
import { scenarioName, Script } from "./script.ts";

/** Below this share of the arena, live bytes count as the share: else one tiny request would win. */
const LEAST_LIVE_SHARE = 1 / 64;

/** Follows footprint and peak live bytes through a run whose requests have alignment 1. */
export class Footprint {
  #highest = 0;
  #peakLive = 0;
  #blocks = 0;

  constructor(readonly arena: Arena) {}

  get ratio(): number {
    return this.#highest / Math.max(this.#peakLive, this.arena.size * LEAST_LIVE_SHARE);
  }

  /** `address` is -1 after a refusal. */
  afterCall(kind: number, live: number, address: number, size: number): this {
    if (kind === FREE) this.#blocks--;
    else if (address !== -1) {
      if (kind === ALLOC) this.#blocks++;
      const block = this.arena.queries?.blockOf(address, size, 1) ?? { address, size };
      this.#highest = Math.max(this.#highest, block.address + block.size - this.arena.start);
    }
    // Blocks of size 0 would fill any arena for nothing.
    this.#peakLive = Math.max(this.#peakLive, live, this.#blocks);
    return this;
  }
}

/** Knuth's staircase: keep only blocks at multiples of 2^k units, then ask for blocks of 2^k. */
export function staircase(script: Script, unit: number, units: number): void {
  let blocks = script.allocMany(units, unit);
  const first = Math.min(...blocks.map((block) => block.address));
  for (let length = 2; 2 * length <= units; length *= 2) {
    const stays = (block: { address: number }): boolean =>
      (block.address - first) % (length * unit) === 0;
    for (const block of blocks) if (!stays(block)) script.free(block);
    blocks = [...blocks.filter(stays), ...script.allocMany(units / (2 * length), length * unit)];
  }
}

/** Holes just too small for the next request, each held open by one smallest block. */
function pinnedHoles(script: Script, budget: number): void {
  for (let size = Math.floor(budget / 4); script.live + 2 * size <= budget; size += 32) {
    const hole = script.alloc(size);
    if (hole === null) return;
    // Asked for at full size, the pin lands above the hole and not in an earlier one.
    script.realloc(script.alloc(size), 1);
    script.free(hole);
  }
}

/** The highest footprint over live bytes that the constructed scenarios reach, and in which. */
export function worstFootprint(
  subject: Subject,
  arenaBytes: number,
): { ratio: number; scenario: string } {
  const scenarios: [string, (script: Script, budget: number) => void][] = [
    ["staircase", (script, budget) => staircase(script, 16, Math.min(budget / 16, 2 ** 14))],
    ["pinned holes", pinnedHoles],
    ["rounding", (script, budget) => script.allocMany(Math.min(budget, 2 ** 20), 1)],
  ];
  let worst = { ratio: 0, scenario: "" };
  for (const [scenario, play] of scenarios) {
    const arena = subject.open(arenaBytes);
    if (arena === null) break;
    const follower = new Footprint(arena);
    const name = scenarioName(scenario, arenaBytes);
    const script: Script = new Script(subject, arena, name, (kind, block) => {
      const { ratio } = follower.afterCall(
        kind,
        script.live,
        block?.address ?? -1,
        block?.size ?? 0,
      );
      if (ratio > worst.ratio) worst = { ratio, scenario };
    });
    play(script, Math.floor(arena.size * LEAST_LIVE_SHARE));
  }
  return worst;
}
