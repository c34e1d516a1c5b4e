import type { Instance } from "./instance.ts";
import { RESTORE_GLOBALS, SAVE_GLOBALS } from "./rewriter/rewriter.ts";

/** Memory is saved in granules of 2^GRANULE_BITS bytes. */
export const GRANULE_BITS = 11;
/** A store that starts in a granule may end this far into the next. */
const OVERHANG = 16;
const SPAN = 2 ** GRANULE_BITS + OVERHANG;

/**
 * The state of an instance whose rewriter was told to `keepGlobals`. Most of a fresh memory is
 * zero, and only the rest is kept.
 */
export class Snapshot {
  readonly #bytes: Uint8Array;
  readonly #granules = new Map<number, Uint8Array>();
  readonly restoreGlobals: () => void;

  /** Saves the first `length` bytes of a memory that cannot move, and the globals. */
  constructor({ bytes, exports }: Instance, length: number) {
    this.#bytes = bytes;
    (exports[SAVE_GLOBALS] as () => void)();
    this.restoreGlobals = exports[RESTORE_GLOBALS] as () => void;
    const words = new Int32Array(bytes.buffer, 0, length / 4);
    for (let start = 0; start < length; start += 2 ** GRANULE_BITS) {
      const end = Math.min(start + SPAN, length);
      let word = start / 4;
      while (word < end / 4 && words[word] === 0) word++;
      if (word < end / 4) this.#granules.set(start, bytes.slice(start, end));
    }
  }

  /** Undoes every store that started in this granule. */
  restoreGranule(granule: number): void {
    const start = granule << GRANULE_BITS;
    const saved = this.#granules.get(start);
    if (saved) this.#bytes.set(saved, start);
    this.#bytes.fill(0, start + (saved?.length ?? 0), start + SPAN);
  }

  /** Restores everything, given that nothing from `length` on was written. */
  restore(length: number): void {
    this.#bytes.fill(0, 0, length);
    for (const [start, saved] of this.#granules) this.#bytes.set(saved, start);
    this.restoreGlobals();
  }
}
