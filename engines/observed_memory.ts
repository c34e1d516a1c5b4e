/**
 * Is told of every access that an engine makes. Addresses from 2^32 up are those of the list
 * fronts, bitmaps and side tables that lie outside the heap.
 */
export interface MemoryObserver {
  /** Metadata was read. `site` stands for the load instruction, for a stride prefetcher. */
  read(address: number, width: number, site: number): void;
  /** Metadata was written. */
  write(address: number, width: number): void;
  /** The engine asked for the line that holds this byte, as PREFETCHT0 does. */
  prefetch(address: number): void;
  /** Payload was copied by a realloc. */
  copy(target: number, source: number, length: number): void;
}
