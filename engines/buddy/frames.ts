import { buddyStats, carvedOrder, checkMerged, orderFor } from "./rules.ts";
import { FrameSets } from "./frame_sets.ts";
import { isWhole, powerOfTwo } from "../../support/numbers.ts";
import { OptionReader } from "../common/options.ts";
import { fillGaps, Ranges } from "../common/ranges.ts";
import { checkRequest, isModest, rejectAddress, rejectLayout } from "../common/request.ts";
import type { Block, Engine, EngineStats, Refusal } from "../allocator.ts";
import { type EngineDefinition, integers } from "../definition.ts";
import { broken, EngineError, shown } from "../errors.ts";
import { Memory } from "../memory.ts";

/** The options of {@linkcode FrameAllocator}. */
export interface FrameAllocatorOptions {
  /** Number of block lengths, from 1 to 53: the largest is 2^(`order` - 1). Default 33. */
  order?: number;
}

/** The original carves at most 32 frames at frame 0. */
const ORDER_AT_ZERO = 5;
/** Each top block is a tree node, so a vast range of short ones would exhaust the host. */
const MOST_TOP_BLOCKS = 2 ** 24;

function resolveOptions(options: FrameAllocatorOptions): Required<FrameAllocatorOptions> {
  return { order: new OptionReader("frames", options, ["order"]).integer("order", 33, 1, 53) };
}

function orderOf(action: string, count: number, align: number): number {
  if (!isModest(count, align)) checkRequest(action, count, align);
  return orderFor(count, align, 0);
}

/**
 * A buddy allocator of frame numbers, with the results of buddy_system_allocator's. It touches no
 * memory, takes the lowest block of a length, and is exact up to frame 2^53 - 1. Each order that
 * alloc or free passes costs a search of a balanced tree.
 *
 * @example Shorter blocks go first
 * ```ts
 * import { FrameAllocator } from "@alloclab/alloclab";
 * import { assertEquals } from "@std/assert";
 *
 * const frames = new FrameAllocator();
 * frames.addFrames(0, 3);
 * assertEquals([frames.alloc(1), frames.alloc(2), frames.alloc(1)], [2, 0, -1]);
 * ```
 */
export class FrameAllocator implements Engine {
  readonly #topOrder: number;
  readonly #sets: FrameSets;
  readonly #ranges = new Ranges();

  /**
   * Makes an allocator with no frames.
   *
   * @param options How many block lengths it has.
   * @param tables Only to watch its trees: an observed memory, whose bytes it never touches.
   */
  constructor(options: FrameAllocatorOptions = {}, tables: Memory = new Memory(new Uint8Array())) {
    const { order } = resolveOptions(options);
    this.#topOrder = order - 1;
    this.#sets = new FrameSets(tables, order);
  }

  /** Adds the frames from `start` up to, and not including, `end`. Adding never merges. */
  addFrames(start: number, end: number): void;
  /** Adds the frames of a range. */
  addFrames(range: { start: number; end: number }): void;
  addFrames(first: number | { start: number; end: number }, last?: number): void {
    const { start, end } = typeof first === "object" ? first : { start: first, end: last };
    if (!isWhole(start) || !isWhole(end) || end < start || end > 2 ** 53) {
      throw new EngineError(
        "InvalidLocation",
        "Cannot add frames: expected whole numbers with 0 <= start <= end <= 2^53, " +
          `received ${shown(start)} and ${shown(end)}`,
      );
    }
    if ((end - start) / powerOfTwo(this.#topOrder) > MOST_TOP_BLOCKS) {
      throw new EngineError(
        "InvalidConfiguration",
        `Cannot add frames: ${end - start} frames are more than ${MOST_TOP_BLOCKS} top blocks ` +
          `at order ${this.#topOrder + 1}`,
      );
    }
    this.#ranges.checkUnowned("add frames", start, end);
    // The short first block may have a free buddy, as if it had been added on its own.
    const seam = start === 0 ? Math.min(end, powerOfTwo(ORDER_AT_ZERO)) : start;
    this.#carve(start, seam);
    this.#carve(seam, end);
  }

  #carve(start: number, end: number): void {
    this.#ranges.add({ start, end });
    for (let frame = start; frame < end;) {
      const order = carvedOrder(frame, end, this.#topOrder);
      this.#sets.add(order, frame);
      frame += powerOfTwo(order);
    }
  }

  /** Returns the first of `count` frames, a multiple of `align`, or -1. */
  alloc(count: number, align: number = 1): number {
    const order = orderOf("allocate", count, align);
    for (let from = order; from <= this.#topOrder; from++) {
      const frame = this.#sets.takeLowest(from);
      if (frame === -1) continue;
      while (from-- > order) this.#sets.add(from, frame + powerOfTwo(from));
      return frame;
    }
    return -1;
  }

  /** Gives back frames, with the count and alignment that they were asked for with. */
  free(frame: number, count: number, align: number = 1): void {
    let order = this.#orderOfLive("free", frame, count, align);
    for (; order < this.#topOrder; order++) {
      const length = powerOfTwo(order);
      const isLower = Number.isInteger(frame / (2 * length));
      if (!this.#sets.delete(order, isLower ? frame + length : frame - length)) break;
      if (!isLower) frame -= length;
    }
    this.#sets.add(order, frame);
  }

  #orderOfLive(action: string, frame: number, count: number, align: number): number {
    const order = orderOf(action, count, align);
    if (order > this.#topOrder) rejectLayout(action, count, align);
    const isPlaced = isWhole(frame) && isWhole(frame / powerOfTwo(order));
    if (!isPlaced || this.#ranges.holding(frame) === undefined) rejectAddress(action, frame);
    return order;
  }

  /** Says why `alloc` would refuse this request now, or `null` if it would not. */
  whyRefused(count: number, align: number = 1): Refusal | null {
    const order = orderOf("allocate", count, align);
    if (count > powerOfTwo(this.#topOrder)) return "TooLarge";
    if (order > this.#topOrder) return "BadAlignment";
    const exhausted = integers(order, this.#topOrder).every((from) => this.#sets.isEmpty(from));
    return exhausted ? "HeapExhausted" : null;
  }

  /** Returns the block that a live allocation was rounded to. */
  blockOf(frame: number, count: number, align: number = 1): Block {
    const order = this.#orderOfLive("find a block", frame, count, align);
    return { address: frame, size: powerOfTwo(order), used: true };
  }

  #holes(): Block[] {
    const holes: Block[] = [];
    for (let order = 0; order <= this.#topOrder; order++) {
      if (this.#sets.isEmpty(order)) continue;
      const size = powerOfTwo(order);
      for (const address of this.#sets.keys(order)) {
        if (address % size !== 0) broken(`frame ${address} is listed under order ${order}`);
        holes.push({ address, size, used: false });
      }
    }
    return holes;
  }

  /** Lists the holes, and each used stretch between them as one block, in frames. */
  blocks(): Block[] {
    return fillGaps(this.#holes(), this.#ranges.all);
  }

  /** Says how the frames divide up. Only `controlBytes` is in bytes. */
  stats(): EngineStats {
    return buddyStats(this.#holes(), this.#ranges.bytes, this.#sets.bytes);
  }

  /** Throws when the structure is broken. */
  check(): void {
    checkMerged(this.blocks(), this.#ranges, 0, this.#topOrder);
  }
}

export const FRAMES: EngineDefinition = {
  name: "frames",
  source: import.meta.url,
  numbers: { order: [...integers(7, 33), 40, 53] },
  words: {},
  takesNoMemory: true,
  tunable: { order: integers(1, 33) },
  growth: [{ method: "addFrames", align: 1, takesEnd: true }],
  configure: (start, size, given) => ({ start, size, options: resolveOptions(given) }),
  create(memory, { start, size, options }) {
    const frames = new FrameAllocator(options, memory);
    frames.addFrames(start, start + size);
    return frames;
  },
  mustServe: (hole, size, align) => hole.size >= 2 ** orderFor(size, align, 0),
  caveat: ({ size, options }) =>
    size >= 2 ** Number(options.order)
      ? "the original loses frames unless there are fewer than 2^order of them"
      : undefined,
  language: "Rust",
  deviceCode: ({ start, size, options }) =>
    `FrameAllocator<${options.order}> with add_frame(${start}, ${start + size})`,
};
