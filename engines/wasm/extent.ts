import type { Allocator } from "../allocator.ts";
import { directAllocator } from "./allocators.ts";
import { PAGE } from "./rewriter/binary.ts";
import { Instance } from "./instance.ts";
import type { Program } from "./program.ts";
import { SET_UP_STEPS, TICK } from "./steps.ts";

/** Where a module keeps its heap. */
export interface Extent {
  /** The lowest address that it hands out, or the end of its first memory if that is lower. */
  readonly start: number;
  /** The end of the heap that it has without growing. */
  readonly fixedEnd: number;
  readonly grows: boolean;
}

const SURVEY_STEPS = 2 ** 27;
const STEPS_PER_BLOCK = 32;
/** More than most headers. */
const HEADER_ROOM = 64;

/**
 * Finds the heap by filling a spare instance with ever smaller blocks, since a stripped module
 * says nothing about it. A fault ends the survey early; to report it is the commands' job.
 */
export function survey(program: Program): Extent {
  const first = fillOnce(program, 0);
  if (first.grows || first.start === 0) return first;
  // Where a header doubles a power of two, the first request alone leaves half the heap unseen.
  const second = fillOnce(program, HEADER_ROOM);
  if (second.grows || second.start === 0) return first;
  const start = Math.min(first.start, second.start);
  return { start, fixedEnd: Math.max(first.fixedEnd, second.fixedEnd), grows: false };
}

/** The blocks are powers of two, the larger ones less `shortfall`. */
function fillOnce(program: Program, shortfall: number): Extent {
  let steps = -SET_UP_STEPS;
  const spend = (more: number): void => {
    if ((steps += more) > SURVEY_STEPS) throw new RangeError("The survey is over");
  };
  const instance = new Instance(program, program.counted, { tick: () => spend(TICK) });
  const initial = instance.bytes.length;
  let lowest = Infinity;
  let highest = 0;
  let sound = true;
  try {
    instance.initialize();
    steps = 0;
    const allocator = directAllocator(program, instance.calls);
    for (let power = 2 ** 30; power >= 1;) {
      const size = power > 2 * shortfall ? power - shortfall : power;
      const address = allocator.alloc(size, 1);
      const outside = address >= 0 && address + size > instance.bytes.byteLength;
      sound &&= !outside;
      if (address < 0 || outside) power /= 2;
      else {
        lowest = Math.min(lowest, address);
        highest = Math.max(highest, address + size);
        spend(STEPS_PER_BLOCK);
      }
    }
  } catch {
    // The heap was not seen full, so it may reach the end of the memory, and grow.
    highest = initial;
    sound = false;
  }
  const served = lowest !== Infinity;
  if (instance.bytes.byteLength > initial || (program.canGrow && !(served && sound))) {
    return { start: Math.min(lowest, initial), fixedEnd: initial, grows: true };
  }
  if (served) return { start: lowest, fixedEnd: highest, grows: false };
  if (!sound) return { start: 0, fixedEnd: initial, grows: false };
  throw new TypeError(
    `Cannot load "${program.label}": it refuses every request; ` +
      "if a function must be called first, or given (start, size), name it with the option init=NAME",
  );
}

/** The longest memory that keeps the heap within `arenaBytes`, but no less than it starts with. */
export function pagesFor({ layout }: Program, extent: Extent, arenaBytes: number): number {
  const { initial, maximum } = layout.memories[0]!;
  const fitting = extent.grows ? Math.floor((extent.start + arenaBytes) / PAGE) : 0;
  return Math.max(initial, Math.min(fitting, maximum));
}

/** More than a header and its rounding: a wider gap means that blocks are not being packed. */
const SEAM = 256;

/**
 * Makes a heap that is too large act as one of `size` bytes, by allocating the rest for good from
 * one end. Returns the start of what is left, or `null` if the allocator does not pack blocks so.
 */
export function holdBack(allocator: Allocator, extent: Extent, size: number): number | null {
  let low = extent.start;
  let high = extent.fixedEnd;
  // Powers of two leave no hidden rounding in a buddy, and the last piece, of one byte, shows any.
  for (let piece = 2 ** 30; piece >= 1;) {
    const excess = high - low - size;
    if (piece > 1 && piece > excess) piece /= 2;
    else {
      const address = allocator.alloc(piece, 1);
      if (address < 0) piece /= 2;
      // A block within what is held already overlaps it, and would never use up the rest.
      else if (address < low || address + piece > high) return null;
      else if (address - low <= SEAM) low = address + piece;
      else if (high - address - piece <= SEAM) high = address;
      else return null;
      if (piece === 1 && high - low <= size) return low === extent.start ? low : high - size;
    }
  }
  return null;
}
