import { Chains } from "../common/chains.ts";
import { roundDown, roundUp } from "../../support/numbers.ts";
import { OptionReader } from "../common/options.ts";
import { misfit, type Piece, PIECE_SIZES } from "./piece.ts";
import { fillGaps, Ranges } from "../common/ranges.ts";
import { isWithin, rejectAddress } from "../common/request.ts";
import type { Allocator, Block, Engine, EngineStats, Refusal } from "../allocator.ts";
import { type EngineDefinition, integers } from "../definition.ts";
import { broken, EngineError } from "../errors.ts";
import { MAX_MEMORY_BYTES, type Memory, toMemory } from "../memory.ts";

/** The options of {@linkcode SlabPool}. */
export interface SlabPoolOptions {
  /** First address of the range that slabs are cut from. Default 0. */
  start?: number;
  /** Bytes in that range. Default: the rest of the memory. */
  size?: number;
  /** Size of the object that a slot holds. Default 64. */
  slotSize?: number;
  /** Alignment of that object. Default 16. */
  slotAlign?: number;
  /** Slots in a slab. Default 64. */
  slabCapacity?: number;
  /** In place of the range: an allocator over the same memory, which is asked for each slab. */
  backing?: Allocator;
}

type Settings = Required<Omit<SlabPoolOptions, "backing">>;

const NAMES = ["start", "size", "slotSize", "slotAlign", "slabCapacity", "backing"];
const NONE = -1;
// The cells of the state outside the heap. Ends can be 2^31, so the cells are doubles.
const UNTOUCHED = 0;
const SLAB_END = 1;
const NEWEST = 2;
const POSITION = 3;
const SITE_STATE = 30;

function slotOf({ slotSize, slotAlign }: Settings): Piece {
  const align = Math.max(slotAlign, 8);
  return { size: roundUp(Math.max(slotSize, 8), align), align };
}

function resolveOptions(read: OptionReader, limit: number): Settings {
  const settings = {
    ...read.range(limit),
    slotSize: read.integer("slotSize", 64),
    slotAlign: read.powerOfTwo("slotAlign", 16),
    slabCapacity: read.integer("slabCapacity", 64, 1),
  };
  const slot = slotOf(settings);
  if (!Number.isSafeInteger(slot.align + slot.size * settings.slabCapacity)) {
    read.fail(`a slab of ${settings.slabCapacity} slots of ${slot.size} bytes is too long`);
  }
  read.inside(settings.start, settings.size, limit);
  return settings;
}

/**
 * Slots of one size, in slabs that are obtained as needed, with the addresses of slabbin's
 * `SlabAllocator`. Alloc, free and reset take constant time, and the slot freed last is used first.
 *
 * ```text
 * slab         | previous slab (8), padded | slot 0 | slot 1 | ...
 * freed slot   | next (8) | ...
 * ```
 *
 * @example Free everything at once
 * ```ts
 * import { SlabPool } from "@alloclab/alloclab";
 * import { assertEquals } from "@std/assert";
 *
 * const pool = new SlabPool(new Uint8Array(4096), { slotSize: 24, slotAlign: 8 });
 * assertEquals([pool.allocSlot(), pool.allocSlot()], [8, 32]);
 * pool.reset();
 * assertEquals(pool.allocSlot(), 8);
 * ```
 */
export class SlabPool implements Engine {
  /** Slots in a slab. */
  readonly slabCapacity: number;
  declare private readonly freed: Chains;
  declare private readonly slot: Piece;
  declare private readonly state: Float64Array;
  declare private readonly start: number;
  declare private size: number;
  readonly #slabBytes: number;
  #backing: (Allocator & Partial<Pick<Engine, "whyRefused">>) | undefined;
  /** Slabs in the order obtained, of which the first `#opened` have been current since a reset. */
  #slabs: number[] = [];
  #opened = 0;

  /**
   * Makes a pool with no slabs yet.
   *
   * @param bytes The memory, which may hold old data.
   * @param options Where slabs come from, and their slots.
   */
  constructor(bytes: Uint8Array | Memory, options: SlabPoolOptions = {}) {
    const memory = toMemory(bytes);
    const read = new OptionReader("slab-pool", options, NAMES);
    const settings = resolveOptions(read, memory.bytes.length);
    this.#backing = read.backing();
    if (this.#backing && options.size !== undefined) {
      read.fail("backing and size exclude each other");
    }
    this.slot = slotOf(settings);
    this.slabCapacity = settings.slabCapacity;
    this.#slabBytes = this.slot.align + this.slot.size * settings.slabCapacity;
    this.start = settings.start;
    this.size = settings.size;
    this.freed = new Chains(memory, 1);
    this.state = memory.table(Float64Array.of(0, 0, NONE, settings.start), 8);
  }

  /** Slabs obtained so far. */
  get slabCount(): number {
    return this.#slabs.length;
  }

  /** Returns a slot, or -1 if there is none to be had or a slot cannot hold the request. */
  alloc(size: number, align: number): number {
    return misfit(this.slot, size, align) === null ? this.allocSlot() : -1;
  }

  /** Returns a slot, or -1 if the backing refuses a slab. */
  allocSlot(): number {
    const freed = this.freed.pop(0);
    if (freed !== -1) return freed;
    let slot = this.#read(UNTOUCHED);
    if (slot === this.#read(SLAB_END)) {
      const slab = this.#slabs[this.#opened] ?? this.#allocSlab();
      if (slab === -1) return -1;
      this.#opened++;
      this.#write(SLAB_END, slab + this.#slabBytes);
      slot = slab + this.slot.align;
    }
    this.#write(UNTOUCHED, slot + this.slot.size);
    return slot | 0;
  }

  /** As `allocSlot`, but a refusal is an `OutOfMemory` error. */
  allocSlotOrThrow(): number {
    const slot = this.allocSlot();
    if (slot !== -1) return slot;
    throw new EngineError(
      "OutOfMemory",
      `Cannot allocate a slot: the backing refused a slab of ${this.#slabBytes} bytes`,
    );
  }

  #read(cell: number): number {
    return this.freed.memory.getWide(this.state, cell, SITE_STATE + cell);
  }

  #write(cell: number, value: number): void {
    this.freed.memory.setWide(this.state, cell, value);
  }

  #allocSlab(): number {
    const slab = this.#backing?.alloc(this.#slabBytes, this.slot.align) ?? this.#bumpAlloc();
    if (slab === -1) return -1;
    this.freed.memory.store(slab, this.#read(NEWEST), 8);
    this.#write(NEWEST, slab);
    this.#slabs.push(slab);
    return slab;
  }

  /** The default backing. */
  #bumpAlloc(): number {
    const slab = roundUp(this.#read(POSITION), this.slot.align);
    if (slab + this.#slabBytes > this.start + this.size) return -1;
    this.#write(POSITION, slab + this.#slabBytes);
    return slab;
  }

  /** Gives back a slot. Its size and alignment are not needed. */
  free(address: number, _size?: number, _align?: number): void {
    if (!isWithin(address, this.start, this.size)) rejectAddress("free", address);
    this.freed.push(0, address);
  }

  /** Frees every slot at once. The slabs stay, and are used again oldest first. */
  reset(): void {
    this.freed.clear(0);
    this.#write(UNTOUCHED, 0);
    this.#write(SLAB_END, 0);
    this.#opened = 0;
  }

  /** Gives the slabs back to the backing, newest first. The pool then refuses everything. */
  dispose(): void {
    for (const slab of this.#slabs.reverse()) {
      this.#backing?.free(slab, this.#slabBytes, this.slot.align);
    }
    this.#slabs = [];
    this.#backing = undefined;
    this.size = 0;
    this.reset();
  }

  /** Whether the address is the start of a slot that is allocated now. Takes linear time. */
  contains(address: number): boolean {
    return this.blocks().some((block) =>
      block.used && isWithin(address, block.address, block.size) &&
      (address - block.address) % this.slot.size === 0
    );
  }

  /** The part of the default backing that will become slabs. */
  #reserve(): Block {
    const address = roundUp(this.state[POSITION]!, this.slot.align);
    const room = this.#backing ? 0 : Math.max(0, this.start + this.size - address);
    return { address, size: roundDown(room, this.#slabBytes), used: false };
  }

  #untouchedSlots(): number {
    const untouched = (this.state[SLAB_END]! - this.state[UNTOUCHED]!) / this.slot.size;
    const unopened = (this.#slabs.length - this.#opened) * this.slabCapacity;
    return untouched + unopened;
  }

  #canAllocate(): boolean {
    if (!this.freed.isEmpty(0) || this.#untouchedSlots() > 0 || this.#reserve().size > 0) {
      return true;
    }
    // A backing that cannot be asked is taken to have room.
    return this.#backing !== undefined &&
      !this.#backing.whyRefused?.(this.#slabBytes, this.slot.align);
  }

  /** Says why `alloc` would refuse this request now, or `null` if it would not. */
  whyRefused(size: number, align: number): Refusal | null {
    return misfit(this.slot, size, align) ?? (this.#canAllocate() ? null : "HeapExhausted");
  }

  /** Returns the slot that holds a live payload. */
  blockOf(address: number, _size?: number, _align?: number): Block {
    return { address, size: this.slot.size, used: true };
  }

  /** Lists each free slot, each used stretch as one, and as one hole what is not yet slabs. */
  blocks(): Block[] {
    const { size, align } = this.slot;
    const slots = new Ranges();
    const untouched: Block[] = [];
    this.#slabs.forEach((slab, i) => {
      const range = { start: slab + align, end: slab + this.#slabBytes };
      slots.add(range);
      if (i < this.#opened - 1) return;
      for (let at = i < this.#opened ? this.state[UNTOUCHED]! : range.start; at < range.end;) {
        untouched.push({ address: at, size, used: false });
        at += size;
      }
    });
    const isSlot = (at: number): boolean => (at - (slots.holding(at)?.start ?? NaN)) % size === 0;
    const blocks = fillGaps(this.freed.holes(0, size, isSlot).concat(untouched), slots.all);
    const reserve = this.#reserve();
    if (reserve.size > 0) blocks.push(reserve);
    return blocks;
  }

  /** Says how the range divides up, or with a backing allocator, the slabs obtained. */
  stats(): EngineStats {
    const slots = this.freed.walk(0) + this.#untouchedSlots();
    const reserve = this.#reserve().size;
    const usedBytes = (this.#slabs.length * this.slabCapacity - slots) * this.slot.size;
    const freeBytes = slots * this.slot.size + reserve;
    const managed = this.#backing ? this.#slabs.length * this.#slabBytes : this.size;
    return {
      usedBytes,
      freeBytes,
      overheadBytes: managed - usedBytes - freeBytes,
      largestHole: reserve || (slots > 0 ? this.slot.size : 0),
      largestRequest: this.#canAllocate() ? this.slot.size : -1,
      controlBytes: 8 * (1 + this.state.length),
    };
  }

  /** Throws when the structure is broken. */
  check(): void {
    this.#slabs.forEach((slab, i) => {
      if (this.freed.memory.peek(slab) === (this.#slabs[i - 1] ?? NONE)) return;
      broken(`the slab at ${slab} does not link to the one before it`);
    });
    this.blocks();
  }
}

export const SLAB_POOL: EngineDefinition = {
  name: "slab-pool",
  source: import.meta.url,
  numbers: {
    slotSize: [0, 3, ...PIECE_SIZES],
    slotAlign: [1, 4, 8, 16, 32, 64, 256],
    slabCapacity: [1, 2, 5, 16, 64, 256, 1024],
  },
  words: {},
  tunable: { slabCapacity: [...integers(1, 256), 384, 512, 768, 1024] },
  mostAccesses: () => ({ alloc: 10, free: 3, realloc: 13 }),
  growth: [],
  sizedFor: (slotSize, slotAlign) => ({ slotSize, slotAlign }),
  configure(start, size, given) {
    const read = new OptionReader("slab-pool", { ...given, start, size }, NAMES);
    return { start, size, options: resolveOptions(read, MAX_MEMORY_BYTES) };
  },
  create: (memory, { options }) => new SlabPool(memory, options),
  mustServe: (_hole, size, align, options) =>
    misfit(slotOf(options as Settings), size, align) === null,
  language: "Rust",
  deviceCode: ({ options }) =>
    `slabbin::SlabAllocator::<T>::new(${options.slabCapacity}), ` +
    `where T has size ${options.slotSize} and alignment ${options.slotAlign}`,
};
