import type { Allocator } from "../allocator.ts";
import type { WasmCalls, WasmFunction } from "./instance.ts";
import type { Program } from "./program.ts";

/** A `size_t` of wasm32 holds no more; a larger size would wrap on its way in. */
export const SIZE_MAX = 2 ** 32 - 1;

/** Turns a returned pointer into the lab's result: null is a refusal. */
export function result(pointer: number): number {
  return pointer === 0 ? -1 : pointer >>> 0;
}

/** The lab's view of `malloc` and its family, by the rules of C. */
class CAllocator implements Allocator {
  readonly #malloc: WasmFunction;
  readonly #free: WasmFunction;
  readonly #alignedAlloc: WasmFunction | undefined;
  readonly #natural: number;
  readonly #maxSize: number;
  readonly realloc: Allocator["realloc"];

  constructor(
    { malloc, free, realloc, alignedAlloc }: WasmCalls,
    natural: number,
    maxSize: number,
  ) {
    this.#malloc = malloc;
    this.#free = free;
    this.#alignedAlloc = alignedAlloc;
    this.#natural = natural;
    this.#maxSize = maxSize;
    // After a null from realloc(p, 0), C does not say whether p is live, so 0 is never passed.
    this.realloc = realloc &&
      ((address, _oldSize, _align, newSize) =>
        newSize > maxSize ? -1 : result(realloc(address, newSize || 1)));
  }

  alloc(size: number, align: number): number {
    if (size > this.#maxSize) return -1;
    if (align > this.#natural) return this.#allocAligned(size, align);
    const pointer = this.#malloc(size);
    // Null for size 0 is no refusal, but the lab needs an address to stand for the block.
    return result(pointer === 0 && size === 0 ? this.#malloc(1) : pointer);
  }

  free(address: number): void {
    this.#free(address);
  }

  #allocAligned(size: number, align: number): number {
    if (this.#alignedAlloc === undefined || align > SIZE_MAX) return -1;
    const pointer = this.#alignedAlloc(align, size);
    // C11 lets it refuse a size that is no multiple of the alignment.
    const whole = Math.ceil((size || 1) / align) * align;
    const retry = pointer === 0 && whole !== size && whole <= this.#maxSize;
    return result(retry ? this.#alignedAlloc(align, whole) : pointer);
  }
}

/** The same for the functions of a Rust `GlobalAlloc`, which are given only valid layouts. */
class RustAllocator implements Allocator {
  readonly #malloc: WasmFunction;
  readonly #free: WasmFunction;
  readonly realloc: Allocator["realloc"];

  constructor({ malloc, free, realloc }: WasmCalls, readonly maxSize: number) {
    this.#malloc = malloc;
    this.#free = free;
    this.realloc = realloc &&
      ((address, oldSize, align, newSize) =>
        newSize <= maxSize && isLayout(newSize, align)
          ? result(realloc(address, oldSize || 1, align, newSize || 1))
          : -1);
  }

  alloc(size: number, align: number): number {
    return size <= this.maxSize && isLayout(size, align)
      ? result(this.#malloc(size || 1, align))
      : -1;
  }

  free(address: number, size: number, align: number): void {
    this.#free(address, size || 1, align);
  }
}

/** Rust requires that the size, rounded up to the alignment, fits an `isize`. */
function isLayout(size: number, align: number): boolean {
  return (size || 1) <= 2 ** 31 - align;
}

/** The largest alignment that the module can be asked for. */
export function maxAlignOf({ convention, names, naturalAlign, limits }: Program): number {
  const isBound = convention === "c" && names.alignedAlloc === undefined;
  return Math.min(limits.maxAlign, isBound ? naturalAlign : 2 ** 30);
}

/** The largest alignment that the module's own `realloc` keeps. */
export function reallocAlignOf({ convention, naturalAlign, limits }: Program): number {
  return Math.min(limits.maxAlign, convention === "c" ? naturalAlign : 2 ** 30);
}

/** Passes requests on to the module, within the two limits above. */
export function directAllocator(program: Program, calls: WasmCalls): Allocator {
  const maxSize = Math.min(SIZE_MAX, program.limits.maxSize);
  return program.convention === "c"
    ? new CAllocator(calls, program.naturalAlign, maxSize)
    : new RustAllocator(calls, maxSize);
}

/** Serves every alignment, doing what a portable C program must do where the module cannot. */
export class PortableAllocator implements Allocator {
  readonly #inner: Allocator;
  readonly #maxAlign: number;
  readonly #reallocAlign: number;
  /** For each padded block that was moved up, by how much. */
  readonly #shifts = new Map<number, number>();

  constructor(
    program: Program,
    calls: WasmCalls,
    readonly copy: (target: number, source: number, length: number) => void,
  ) {
    this.#inner = directAllocator(program, calls);
    this.#maxAlign = maxAlignOf(program);
    this.#reallocAlign = this.#inner.realloc ? reallocAlignOf(program) : 0;
  }

  alloc(size: number, align: number): number {
    if (align <= this.#maxAlign) return this.#inner.alloc(size, align);
    const base = this.#inner.alloc(this.#padded(size, align), this.#maxAlign);
    const shift = base < 0 ? 0 : -base & (align - 1);
    if (shift !== 0) this.#shifts.set(base + shift, shift);
    return base + shift;
  }

  free(address: number, size: number, align: number): void {
    if (align <= this.#maxAlign) return this.#inner.free(address, size, align);
    const shift = this.#shifts.get(address) ?? 0;
    if (shift !== 0) this.#shifts.delete(address);
    this.#inner.free(address - shift, this.#padded(size, align), this.#maxAlign);
  }

  #padded(size: number, align: number): number {
    return (size || 1) + align - this.#maxAlign;
  }

  realloc(address: number, oldSize: number, align: number, newSize: number): number {
    if (align <= this.#reallocAlign) return this.#inner.realloc!(address, oldSize, align, newSize);
    const moved = this.alloc(newSize, align);
    if (moved < 0) return -1;
    this.copy(moved, address, Math.min(oldSize, newSize));
    this.free(address, oldSize, align);
    return moved;
  }
}
