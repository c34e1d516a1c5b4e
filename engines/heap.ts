import { moveBlock } from "./common/move.ts";
import { floorLog2, powerOfTwo } from "../support/numbers.ts";
import { OptionReader } from "./common/options.ts";
import { checkSize, rejectAddress } from "./common/request.ts";
import type { Engine, EngineStats } from "./allocator.ts";
import { EngineError, shown } from "./errors.ts";
import { MAX_MEMORY_BYTES, Memory } from "./memory.ts";
import { ENGINES } from "./registry.ts";

/** What a {@linkcode Heap} can manage: a buffer, or a `WebAssembly.Memory`. */
export type HeapBuffer = ArrayBufferLike | { readonly buffer: ArrayBufferLike };

/** The options of {@linkcode Heap}. */
export interface HeapOptions {
  /** The name of any engine but `"frames"`, such as `"buddy"` or `"zephyr"`. Default `"tlsf"`. */
  engine?: string;
  /** First byte that the heap may use. Default 0. */
  start?: number;
  /** Bytes that it may use, of which the engine takes what it can. Default: all the rest. */
  size?: number;
  /** The engine's other options, such as `{ blockSize: 32 }`. */
  engineOptions?: Readonly<Record<string, number | string>>;
}

/** The constructor of a typed array, or of a `DataView`. */
export interface ViewType<View> {
  /** Makes the view. */
  new (buffer: ArrayBuffer, byteOffset: number, length: number): View;
  /** Bytes in an element, where that is not 1. */
  readonly BYTES_PER_ELEMENT?: number;
}

/** Enough for every typed array. */
const DEFAULT_ALIGN = 8;
/** A `Map` holds 2^24 entries at most, so there is one for each 64 MiB. */
const REGION_BITS = 26;

/** All of a buffer, or the part that a view shows. */
function windowOf(source: HeapBuffer): { buffer: ArrayBufferLike; offset: number; length: number } {
  const buffer = Object(source).buffer ?? source;
  if (!/ArrayBuffer\]$/.test(Object.prototype.toString.call(buffer))) {
    throw new TypeError(
      "Cannot create a heap: expected an ArrayBuffer, a SharedArrayBuffer or a " +
        `WebAssembly.Memory, received ${shown(source)}`,
    );
  }
  const { byteOffset = 0, byteLength } = ArrayBuffer.isView(source) ? source : buffer;
  return { buffer, offset: byteOffset, length: byteLength };
}

/**
 * A checked malloc over a buffer. It remembers each block's size and alignment outside the buffer,
 * so `free` and `realloc` need only the address, and a double or wild free throws.
 *
 * The heap keeps to the range that it was given, and goes on working after a Wasm memory has
 * grown. It belongs to one thread; others may use the blocks of a shared buffer.
 *
 * @example
 * ```ts
 * import { Heap } from "@alloclab/alloclab";
 * import { assertEquals, assertThrows } from "@std/assert";
 *
 * const heap = new Heap(new ArrayBuffer(65536));
 * let address = heap.allocZeroed(16);
 * heap.view(Float64Array, address).set([1.5, 2.5]);
 * address = heap.realloc(address, 800);
 * assertEquals(heap.view(Float64Array, address)[1], 2.5);
 * heap.free(address);
 * assertThrows(() => heap.free(address));
 * ```
 */
export class Heap {
  readonly #source: HeapBuffer;
  readonly #memory: Memory;
  readonly #length: number;
  readonly #engine: Engine;
  /** What the engine is asked for in place of size 0, so that -1 always means "no room". */
  readonly #leastSize: number;
  /** For each live address, its size × 64 + the logarithm of its alignment. */
  readonly #layouts: Map<number, number>[];

  /**
   * Sets up an engine in the buffer.
   *
   * @param source The buffer or Wasm memory. Given a typed array, addresses count from its start.
   * @param options The engine, and the range that it may use.
   */
  constructor(source: HeapBuffer, options: HeapOptions = {}) {
    const { buffer, offset, length } = windowOf(source);
    const read = new OptionReader("a heap", options, ["engine", "start", "size", "engineOptions"]);
    const engines = ENGINES.filter(({ takesNoMemory }) => !takesNoMemory);
    const name = read.oneOf("engine", "tlsf", engines.map((engine) => engine.name));
    const definition = engines.find((engine) => engine.name === name)!;
    const { start, size } = read.range(length);
    read.inside(start, size, length);
    read.multiple("the view's byteOffset", offset, DEFAULT_ALIGN, "InvalidLocation");
    if (start + size > MAX_MEMORY_BYTES) read.fail("it must end within 2 GiB; give a size");
    const configuration = definition.configure(start, size, options.engineOptions ?? {}) ??
      read.fail(`${size} bytes at ${start} are too few for ${name}`);
    this.#source = source;
    this.#length = start + size;
    this.#memory = new Memory(new Uint8Array(buffer, offset, this.#length));
    this.#engine = definition.create(this.#memory, configuration);
    this.#leastSize = definition.refusesZero ? 1 : 0;
    this.#layouts = Array.from({ length: (this.#length >>> REGION_BITS) + 1 }, () => new Map());
  }

  /** The bytes that addresses count into. Read it anew after a Wasm memory has grown. */
  get bytes(): Uint8Array {
    return this.#attached().bytes;
  }

  /** Returns the address of `size` bytes, or -1 if there is no room. Size 0 takes a block. */
  alloc(size: number, align: number = DEFAULT_ALIGN): number {
    this.#attached();
    return this.#record(this.#engine.alloc(this.#asked(size), align), size, align);
  }

  /** As `alloc`, with the bytes cleared. */
  allocZeroed(size: number, align: number = DEFAULT_ALIGN): number {
    const address = this.alloc(size, align);
    if (address !== -1) this.bytes.fill(0, address, address + size);
    return address;
  }

  /** Gives back a block. Throws unless the address is that of a live one. */
  free(address: number): void {
    const layout = this.#layoutOf("free", address);
    this.#attached();
    this.#engine.free(address, Math.floor(layout / 64), powerOfTwo(layout % 64));
    this.#region(address)!.delete(address);
  }

  /** Resizes a block and returns where it is now, or -1, which leaves it as it was. */
  realloc(address: number, size: number): number {
    const layout = this.#layoutOf("reallocate", address);
    checkSize("reallocate", size);
    const oldSize = Math.floor(layout / 64);
    const align = powerOfTwo(layout % 64);
    const memory = this.#attached();
    const engine = this.#engine;
    if (engine.realloc === undefined && size <= engine.blockOf(address, oldSize, align).size) {
      return this.#record(address, size, align);
    }
    const moved = engine.realloc?.(address, oldSize, align, this.#asked(size)) ??
      moveBlock(engine, memory, address, oldSize, align, size);
    if (moved !== -1) this.#region(address)!.delete(address);
    return this.#record(moved, size, align);
  }

  /** The size that a live block was asked for with. */
  sizeOf(address: number): number {
    return Math.floor(this.#layoutOf("size a block", address) / 64);
  }

  /**
   * A view of a live block, by default of as many elements as fit. Make it anew after a realloc,
   * or after a Wasm memory has grown.
   */
  view<View>(type: ViewType<View>, address: number, length?: number): View {
    const element = type.BYTES_PER_ELEMENT ?? 1;
    const most = Math.floor(this.sizeOf(address) / element);
    checkSize("make a view", length ??= most);
    if (length > most) {
      throw new EngineError(
        "TooLarge",
        `Cannot make a view: the block at ${address} holds ${most} elements, received ${length}`,
      );
    }
    const { buffer, byteOffset } = this.bytes;
    return new type(buffer as ArrayBuffer, byteOffset + address, length);
  }

  /** Says how the heap divides up, and what would still fit. */
  stats(): EngineStats {
    this.#attached();
    return this.#engine.stats();
  }

  /** Throws when the engine's structure is broken, as by a write past the end of a block. */
  check(): void {
    this.#attached();
    this.#engine.check();
  }

  #asked(size: number): number {
    return size === 0 ? this.#leastSize : size;
  }

  #region(address: number): Map<number, number> | undefined {
    return typeof address === "number" ? this.#layouts[address >>> REGION_BITS] : undefined;
  }

  #layoutOf(action: string, address: number): number {
    return this.#region(address)?.get(address) ?? rejectAddress(action, address);
  }

  #record(address: number, size: number, align: number): number {
    if (address !== -1) this.#region(address)!.set(address, size * 64 + floorLog2(align));
    return address;
  }

  /** Growing a Wasm memory detaches its old buffer, whose views then have no length. */
  #attached(): Memory {
    if (this.#memory.bytes.length === this.#length) return this.#memory;
    const { buffer, offset, length } = windowOf(this.#source);
    if (length < this.#length) {
      throw new TypeError("Cannot use the heap: its buffer was detached or has shrunk");
    }
    this.#memory.rebind(new Uint8Array(buffer, offset, this.#length));
    return this.#memory;
  }
}
