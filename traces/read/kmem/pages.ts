import type { Reading } from "../common/reader.ts";

/** Above what any configuration of the buddy allocator hands out. */
export const HIGHEST_ORDER = 15;

/** A block of which some pages have been freed. */
interface SplitBlock {
  slot: number;
  pagesLeft: number;
}

/** The blocks of the page allocator, by page frame number. One may be freed page by page. */
export class Pages {
  /** By each of their pages that is still held. Whole blocks are in `reading.ids`, by the first. */
  readonly #split = new Map<number, SplitBlock>();
  #highestOrder = 0;

  constructor(readonly reading: Reading, readonly pageSize: number) {}

  allocated(pfn: number, order: number): void {
    const { builder, ids } = this.reading;
    if (this.#release(pfn, 2 ** order) > 0) this.reading.count("duplicateAddresses");
    this.#highestOrder = Math.max(this.#highestOrder, order);
    const size = this.pageSize * 2 ** order;
    ids.add(pfn, builder.alloc(size, size));
  }

  freed(pfn: number, order: number): void {
    if (this.#release(pfn, 2 ** order) < 2 ** order) this.reading.count("unknownFrees");
  }

  /** Frees the split blocks. The whole ones go with the rest of `reading.ids`. */
  clear(): void {
    for (const { slot } of new Set(this.#split.values())) this.reading.builder.free(slot);
    this.#split.clear();
  }

  /** Gives back whatever is held of these pages, and returns how many that is. */
  #release(first: number, count: number): number {
    const { builder, ids } = this.reading;
    const end = first + count;
    const shrunk = new Set<SplitBlock>();
    let released = 0;
    this.#splitAround(first);
    for (let pfn = first; pfn < end; pfn++) {
      const pages = this.#pagesAt(pfn);
      if (pages > 0 && pfn + pages <= end) {
        builder.free(ids.remove(pfn));
        released += pages;
        pfn += pages - 1;
        continue;
      }
      if (pages > 0) this.#splitAt(pfn);
      const block = this.#split.get(pfn);
      if (block === undefined) continue;
      this.#split.delete(pfn);
      block.pagesLeft--;
      released++;
      shrunk.add(block);
    }
    for (const { slot, pagesLeft } of shrunk) {
      if (pagesLeft === 0) builder.free(slot);
      else builder.realloc(slot, pagesLeft * this.pageSize);
    }
    return released;
  }

  /** The pages of the whole block that starts here, or 0. */
  #pagesAt(pfn: number): number {
    const slot = this.reading.ids.get(pfn);
    return slot < 0 ? 0 : this.reading.builder.sizeOf(slot) / this.pageSize;
  }

  /** Splits the block, if any, that starts below this page and holds it. */
  #splitAround(pfn: number): void {
    for (let order = 1; order <= this.#highestOrder; order++) {
      const start = pfn - pfn % 2 ** order;
      if (start < pfn && start + this.#pagesAt(start) > pfn) return this.#splitAt(start);
    }
  }

  #splitAt(start: number): void {
    const pagesLeft = this.#pagesAt(start);
    const block = { pagesLeft, slot: this.reading.ids.remove(start) };
    for (let page = 0; page < pagesLeft; page++) this.#split.set(start + page, block);
    this.reading.remarks.add(
      "A block that is freed page by page shrinks by a realloc for each piece",
    );
  }
}
