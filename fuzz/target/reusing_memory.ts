import { Memory } from "../../engines/memory.ts";
import type { Probes } from "../instrument/probes.ts";

/** Holds the tables of any engine in a small arena. */
const scratch = new Int32Array(2 ** 13);

/**
 * A memory for one heap at a time, whose small tables take the place of the last heap's. A new
 * buffer for each would cost a twentieth of a campaign.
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
    if (this.#taken + count > scratch.length) return super.newCells(count);
    return scratch.subarray(this.#taken, this.#taken += count).fill(0);
  }
}
