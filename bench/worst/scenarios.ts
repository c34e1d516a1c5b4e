// The constructed worst cases for time. Every scenario runs on every engine, and each of its calls
// counts, so an engine needs no scenario of its own.
import { floorLog2 } from "../../support/numbers.ts";
import type { Subject } from "../../engines/subject/subject.ts";
import { AccessCounter } from "./access_counter.ts";
import { type Held, Script } from "./script.ts";
import type { WorstRow } from "./types.ts";

/** For each kind of call, the most metadata accesses in one, and in which scenario. */
export type DearestCalls =
  & Record<WorstRow["operation"], { accesses: number; scenario: string }>
  & { managedBytes: number };

/** `ending` says whether the scenario's last call is a free or a realloc. */
type Scenario = (script: Script, ending: "free" | "realloc") => void;

function finish(script: Script, ending: string, block: Held | undefined, size: number): void {
  if (ending === "free") script.free(block);
  else script.realloc(block, size);
}

/** The smallest block from an empty heap splits at every order, and then merges at every order. */
function emptyHeap(unit: number): Scenario {
  return (script, ending) => {
    if (ending === "free") return script.free(script.alloc(unit));
    // Growing the block merges as a free does, and shrinking a long one splits as an alloc does.
    for (let long = script.arena.size / 2; long > unit; long /= 2) {
      script.free(script.realloc(script.alloc(unit), Math.floor(long)));
      script.free(script.realloc(script.alloc(Math.floor(long)), unit));
    }
  };
}

/** Every other one of many small blocks is freed, so that a list walk has far to go. */
function everyOther(unit: number, bytesPerBlock: number): Scenario {
  return (script, ending) => {
    const blocks = script.allocMany(Math.max(4, script.arena.size / bytesPerBlock), unit);
    for (let i = 0; i < blocks.length; i += 2) script.free(blocks[i]);
    // More than any hole holds, then the neighbour of the oldest hole, then the highest block.
    const longer = script.alloc(4 * unit);
    finish(script, ending, blocks[1], 2 * unit);
    script.free(blocks.length % 2 === 0 && blocks.length > 2 ? blocks.at(-1) : null, longer);
  };
}

/** A merge at every order of 1 / `share` of the arena, each with a buddy in mid-list. */
function ladders(unit: number, share: number): Scenario {
  return (script, ending) => {
    const top = 2 ** floorLog2(script.arena.size / share);
    const all = [0, 1, 2].map(() => {
      const rungs = [script.alloc(unit)];
      for (let size = unit; size < top; size *= 2) rungs.push(script.alloc(size));
      return rungs;
    });
    for (const rungs of all) script.free(...rungs.slice(1));
    finish(script, ending, all[1]![0], top);
  };
}

/**
 * Both neighbours are free, each the last of its size range, and the block that they make joins a
 * list that is not empty. A realloc that moves then takes the last hole of another range, and files
 * what is left of it likewise.
 */
const hemmedIn: Scenario = (script, ending) => {
  const pinned = (...sizes: number[]): Held[] => {
    const blocks = sizes.map((size) => script.alloc(size, 32));
    script.alloc(1, 32);
    return blocks;
  };
  const [below, block, above] = pinned(96, 32, 288);
  const holes = [pinned(96, 32, 288), pinned(3072, 1088), pinned(1088)];
  script.free(below, above, ...holes.flat());
  if (ending === "free") script.alloc(3072, 32);
  finish(script, ending, block, 3072);
};

/** With no room left, a search looks everywhere and fails. */
const fullHeap: Scenario = (script, ending) => {
  const first = script.alloc(1);
  for (let size = 2 ** floorLog2(script.arena.size); size >= 1; size /= 2) {
    script.allocMany(64, size);
  }
  finish(script, ending, first, 1);
};

/** A fixed-size engine takes a new slab, a freed piece, and an untouched one. */
const pieces: Scenario = (script, ending) => {
  const blocks = script.allocMany(300, 1).map((block) =>
    ending === "free" ? block : script.realloc(block, 2)
  );
  script.free(...blocks);
  for (let block = script.alloc(1), i = 0; i < 400; i++) {
    block = script.realloc(block, 1);
    script.allocMany(1 + i % 2, 1);
  }
};

/** Units of 8 KiB reach an engine that keeps a buddy pool for long requests only. */
const SCENARIOS: readonly (readonly [string, Scenario])[] = [
  ["empty heap", emptyHeap(1)],
  ["empty heap", emptyHeap(8192)],
  ["both neighbours free", hemmedIn],
  ["every other block free", everyOther(16, 2048)],
  ["every other block free", everyOther(8192, 8192)],
  ["buddies in mid-list", ladders(1, 4)],
  ["buddies in mid-list", ladders(16, 4)],
  ["buddies in mid-list", ladders(8192, 32)],
  ["full heap", fullHeap],
  ["many small blocks", pieces],
];

/** Runs every scenario in one arena. Returns `null` if it is declined or accesses cannot be seen. */
export function dearestCalls(
  subject: Subject,
  arenaBytes: number,
  beat: () => void = () => {},
): DearestCalls | null {
  if (!subject.observable) return null;
  const none = { accesses: -1, scenario: "" };
  const dearest: DearestCalls = { alloc: none, free: none, realloc: none, managedBytes: 0 };
  const observer = new AccessCounter();
  let reuse: Uint8Array | undefined;
  for (const [scenario, play] of SCENARIOS) {
    for (const ending of ["free", "realloc"] as const) {
      const arena = subject.open(arenaBytes, { observer, reuse });
      if (arena === null) return null;
      observer.take();
      const script = new Script(subject, arena, (operation) => {
        const accesses = observer.take();
        if (accesses > dearest[operation].accesses) dearest[operation] = { accesses, scenario };
        beat();
      });
      play(script, ending);
      dearest.managedBytes = arena.size;
      reuse = arena.bytes;
    }
  }
  return dearest;
}
