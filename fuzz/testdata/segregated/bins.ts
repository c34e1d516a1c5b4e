export const NONE = -1;

/** Doubly linked lists of holes, four to each power of two, with a bitmap of the rows in use. */
export class Bins {
  readonly fronts: Int32Array = new Int32Array(128).fill(NONE);
  readonly counts: Int32Array = new Int32Array(128);
  rows = 0;

  constructor(readonly words: Int32Array) {}

  static of(size: number): number {
    const row = 31 - Math.clz32(size);
    return 4 * row + ((size >> (row - 2)) & 3);
  }

  add(block: number, size: number): void {
    const bin = Bins.of(size);
    const front = this.fronts[bin]!;
    this.words[(block >> 2) + 1] = front;
    this.words[(block >> 2) + 2] = NONE;
    if (front !== NONE) this.words[(front >> 2) + 2] = block;
    this.fronts[bin] = block;
    this.counts[bin]!++;
    this.rows |= 1 << (bin >> 2);
  }

  remove(block: number, size: number): void {
    const bin = Bins.of(size);
    const next = this.words[(block >> 2) + 1]!;
    const previous = this.words[(block >> 2) + 2]!;
    if (next !== NONE) this.words[(next >> 2) + 2] = previous;
    if (previous !== NONE) this.words[(previous >> 2) + 1] = next;
    else this.fronts[bin] = next;
    this.counts[bin]!--;
    const first = bin & ~3;
    if (this.fronts.subarray(first, first + 4).every((front) => front === NONE)) {
      this.rows &= ~(1 << (bin >> 2));
    }
  }
}
