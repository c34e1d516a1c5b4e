// The constructed worst cases for time. Every scenario runs on every engine, and each of its calls
// counts, so an engine needs no scenario of its own.
import { floorLog2 } from "../../support/numbers.ts";
import type { Held, Script } from "./script.ts";

/** `ending` says whether the scenario's last call is a free or a realloc. */
export type Scenario = (script: Script, ending: "free" | "realloc") => void;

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

/**
 * The longest free list that requests of one size can make: the heap is filled with them, and every
 * other one is freed. Holes are freed upwards, so the oldest is also the lowest.
 */
export function everyOther(script: Script, unit: number): void {
  // No allocator has more blocks than bytes.
  const blocks = script.allocMany(script.arena.size / unit, unit);
  for (let i = 0; i < blocks.length; i += 2) script.free(blocks[i]);
  const last = blocks.length - 1 - blocks.length % 2;
  // More than any hole holds. Then each other kind of call, beside holes at both ends of the list.
  script.alloc(Math.max(64, 4 * unit) + 2 * strideOf(blocks));
  script.free(blocks[1], last > 1 ? blocks[last] : null);
  const stride = strideOf(blocks);
  const resize = (size: number): void => {
    for (const at of [3, last - 2]) {
      if (at > 1 && at < last) blocks[at] = script.realloc(blocks[at], size)!;
    }
  };
  [2 * unit, 2 * stride, 64 * stride].forEach(resize);
  // A best fit looks at every hole for their own size, and a bin's list is walked for a size just
  // above theirs, which still falls in the bin.
  let at = 3;
  for (let more = 0; more <= stride; more = 2 * more || 1) {
    script.alloc(unit + more);
    if ((at += 4) < last - 2) script.realloc(blocks[at], unit + more);
  }
}

/** The least distance between the first few blocks, which is what each takes. */
export function strideOf(blocks: readonly NonNullable<Held>[]): number {
  const addresses = blocks.slice(0, 8).map(({ address }) => address).sort((a, b) => a - b);
  const gaps = addresses.slice(1).map((address, i) => address - addresses[i]!);
  return gaps.length > 0 ? Math.min(...gaps) : 0;
}

/** As above with a few holes and room to spare, so that a realloc can move and free. */
function someHoles(unit: number): Scenario {
  return (script, ending) => {
    const blocks = script.allocMany(32, unit);
    for (let i = 0; i < blocks.length; i += 2) script.free(blocks[i]);
    finish(script, ending, blocks[1], 2 * unit);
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

export const EVERY_OTHER = "every other block free";

/** Those that take few calls in any arena. Units of 8 KiB reach an engine that keeps a buddy pool for long requests only. */
export const SCENARIOS: readonly (readonly [string, Scenario])[] = [
  ["empty heap", emptyHeap(1)],
  ["empty heap", emptyHeap(8192)],
  ["both neighbours free", hemmedIn],
  [EVERY_OTHER, someHoles(16)],
  [EVERY_OTHER, someHoles(8192)],
  ["buddies in mid-list", ladders(1, 4)],
  ["buddies in mid-list", ladders(16, 4)],
  ["buddies in mid-list", ladders(8192, 32)],
  ["full heap", fullHeap],
  ["many small blocks", pieces],
];
