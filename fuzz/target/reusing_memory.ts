import { Memory } from "../../engines/memory.ts";
import type { Probes } from "../instrument/probes.ts";

/** Enough for an engine's tables in the largest arena, but for a run of many alignments. */
const SCRATCH_CELLS = 2 ** 22;
let scratch: Int32Array | undefined;

/**
 * A memory for one heap at a time, whose tables take the place of the last heap's. A new buffer for
 * each would cost a twentieth of a campaign, and in large arenas leave tens of MiB of garbage.
 */
export class ReusingMemory extends Memory {
  #taken = 0;

  constructor(bytes: Uint8Array, readonly probes: Probes) {
    super(bytes);
  }

  /** Ends the use of the last heap. */
  reuse(): this {
    this.#taken = 0;
    return this;
  }

  override newCells(count: number): Int32Array {
    this.probes.countCells(count);
    if (this.#taken + count > SCRATCH_CELLS) return super.newCells(count);
    scratch ??= new Int32Array(SCRATCH_CELLS);
    return scratch.subarray(this.#taken, this.#taken += count).fill(0);
  }
}
