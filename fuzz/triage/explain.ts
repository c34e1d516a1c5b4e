import {
  type CheckedCall,
  type CheckedHeap,
  type Observer,
  USABLE_SIZE,
} from "../execute/checked_heap.ts";
import type { RunResult } from "../execute/executor.ts";
import { ALLOC, FREE, GROW, REALLOC } from "../target/input.ts";
import type { Oracle } from "../oracles/violation.ts";
import type { FuzzTarget } from "../target/target.ts";
import type { Probes } from "../instrument/probes.ts";

const RULES: Readonly<Record<Oracle, string>> = {
  "overlap": "no two live payloads share a byte",
  "alignment": "each offset is a multiple of the alignment asked for",
  "bounds": "each offset is an integer, and the full requested size lies inside the arena",
  "contents": "a live payload keeps its bytes, and realloc keeps those that both sizes share",
  "guard": "the bytes on both sides of the arena stay untouched",
  "drain": "once all is freed, the heap serves as large a request as when it was fresh",
  "clean failure": "a refused request leaves every block intact and takes no space",
  "refit": "a request succeeds whenever the allocator's fit rule says that it must",
  "structure": "check() passes, and blocks() lists the arena in order, around every live payload",
  "accounting": "used, free and overhead bytes add up to the arena and agree with the live blocks",
  "trespass":
    "the allocator touches no live payload but the one that it is given, nothing outside its arena, data and stack, and not the null page",
  "leak": "a freed block is used again",
  "growth": "memory is taken only as needed, and stops growing when the same calls are repeated",
  "crash": "no call throws",
  "step limit": "every call ends",
};
/** The oracles that make calls of their own. */
const ASKING: readonly Oracle[] = ["drain", "leak", "growth", "clean failure"];
/** Of a longer log, this many lines are shown from either end. */
const SHOWN = 20;

function describe(
  { kind, id, size, align, oldSize, oldAddress, method, count, moves }: Readonly<CheckedCall>,
): string {
  const request = count > 0 ? `calloc(${count}, ${size / count})` : `alloc(${size}, ${align})`;
  if (kind === ALLOC) return id === 0 || moves ? request : `b${id} = ${request}`;
  const block = id === 0 ? oldAddress : `b${id}: ${oldAddress}`;
  if (kind === FREE) return `free(${block}, ${size}, ${align})`;
  if (kind === REALLOC) return `realloc(${block}, ${oldSize}, ${align}, ${size})`;
  return kind === GROW ? `${method}(${oldAddress}…${oldAddress + size})` : "reset()";
}

/** Writes down each call of a run, with its result. */
export class CallLogger implements Observer {
  readonly #lines: { step: number; text: string }[] = [];
  #heap: CheckedHeap | undefined = undefined;
  #seen = 0;
  /** The oracles' own calls since they last held no block, and how many they hold. */
  #unshown: { step: number; text: string }[] = [];
  #held = 0;

  readonly probes: Probes;

  constructor(readonly target: FuzzTarget) {
    this.probes = target.probes;
  }

  begin(heap: CheckedHeap): void {
    this.#heap = heap;
    this.#lines.length =
      this.#unshown.length =
      this.#seen =
      this.#held =
        0;
  }

  /** The last call that it has seen begin. */
  get lastCall(): Readonly<CheckedCall> | undefined {
    return this.#heap?.calls ? this.#heap.call : undefined;
  }

  note(text: string): void {
    this.#lines.push({ step: this.probes.step, text });
  }

  afterCall(call: Readonly<CheckedCall>): void {
    this.#seen++;
    this.#add(call, true);
  }

  #add(call: Readonly<CheckedCall>, returned: boolean): void {
    const result = call.address === -1 ? " is refused" : ` → ${String(call.address)}`;
    const usable = call.usable > call.size ? `, with ${call.usable} bytes usable` : "";
    const purpose = call.moves && call.id > 0
      ? `, to move b${call.id}, as there is no realloc`
      : "";
    const text = describe(call) + (returned && call.kind < FREE ? result + usable : "") + purpose;
    const isOwn = call.id === 0 && call.kind <= FREE;
    (isOwn ? this.#unshown : this.#lines).push({ step: this.probes.step, text });
    if (!isOwn || this.#seen < this.#heap!.calls) return;
    if (call.kind !== REALLOC && call.address !== -1) this.#held += call.kind === FREE ? -1 : 1;
    if (this.#held === 0) this.#unshown = [];
  }

  /** Describes the run that it has logged, which failed. `place` is where it threw. */
  explain({ input: { setting, steps }, failure }: RunResult, place: string | undefined): string {
    const heap = this.#heap;
    const { wasm } = this.target;
    const { oracle, message, step, stack = [] } = failure!;
    if (heap !== undefined && heap.calls > this.#seen) {
      this.#add(heap.call, heap.running === undefined || heap.running === USABLE_SIZE);
    }
    // Those calls show only if something else goes wrong in them than what they were made to find.
    if (!ASKING.includes(oracle)) this.#lines.push(...this.#unshown.slice(-SHOWN));
    const { start, size, options } = heap?.heap ?? setting;
    const chosen = Object.entries(options).filter(([name]) => name !== "start" && name !== "size");
    const lines = this.#lines.map(({ step, text }, at) => {
      const number = step === this.#lines[at - 1]?.step ? "" : `${step + 1}.`;
      return `${(step < steps.length ? number : "then").padStart(6)} ${text}`;
    });
    const hidden = lines.length - 2 * SHOWN;
    if (hidden > 1) lines.splice(SHOWN, hidden, `       … ${hidden} more calls`);
    const when = step < 0
      ? wasm ? "In the set-up" : "In create"
      : step < steps.length
      ? `At step ${step + 1}`
      : heap?.calls === 0
      ? "On the fresh heap"
      : "In the closing drain";
    return [
      wasm?.describe(setting) ??
        `Arena of ${size} bytes at ${start}, in a memory filled with ${setting.fill}` +
          chosen.map(([name, value]) => `, ${name}=${value}`).join(""),
      ...lines,
      `${when}: ${message}${place === undefined ? "" : ` (at ${place})`}`,
      ...stack.slice(0, SHOWN).map((frame) => `    in ${frame}`),
      `Rule (${oracle}): ${RULES[oracle]}`,
    ].join("\n");
  }
}

const PROBE_RUNTIME = new URL("../instrument/runtime.ts", import.meta.url).href;

/** The file and line at which an allocator threw. */
export function placeOf(thrown: unknown): string | undefined {
  const lines = (thrown instanceof Error && thrown.stack || "").split("\n");
  // A probe that stands in for a `fill` or a comparison throws on its caller's behalf.
  const frames = lines.filter((line) => !line.includes(PROBE_RUNTIME)).join("\n");
  const [, file, line] = /\n\s+at .*?([^/\n]+\.m?[jt]s)(?:\?[^:\n]*)?:(\d+):\d+/.exec(frames) ?? [];
  return file === undefined ? undefined : `${file}:${line}`;
}
