import type { MemoryObserver } from "../../engines/observed_memory.ts";

/** Counts metadata reads and writes. Prefetches and copies are neither. */
export class AccessCounter implements MemoryObserver {
  #count = 0;

  read(): void {
    this.#count++;
  }

  write(): void {
    this.#count++;
  }

  prefetch(): void {}

  copy(): void {}

  /** The accesses since it was last asked. */
  take(): number {
    const count = this.#count;
    this.#count = 0;
    return count;
  }
}
