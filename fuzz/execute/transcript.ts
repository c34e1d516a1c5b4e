import { EXACT, type Step, step } from "../target/input.ts";

/** The cells of one step. */
const KIND = 0;
const BLOCK = 1;
const SIZE = 2;
const ALIGN = 3;
const COUNT = 4;
const ADDRESS = 5;
const CELLS = 6;
/** Room for this many steps at first, which few runs pass. */
const FIRST_STEPS = 1024;

/**
 * The steps of a run as they ran, and where each put its block. It holds numbers and not steps,
 * since few runs are ever looked at again.
 */
export class Transcript {
  length = 0;
  #cells: Float64Array;

  constructor(cells: Float64Array = new Float64Array(CELLS * FIRST_STEPS)) {
    this.#cells = cells;
  }

  /** A copy to keep, with no room to spare. */
  copy(): Transcript {
    const copy = new Transcript(this.#cells.slice(0, CELLS * this.length));
    copy.length = this.length;
    return copy;
  }

  add(kind: number, block: number, size: number, align: number, count: number): void {
    const at = CELLS * this.length++;
    if (at === this.#cells.length) this.#lengthen();
    const cells = this.#cells;
    cells[at + KIND] = kind;
    cells[at + BLOCK] = block;
    cells[at + SIZE] = size;
    cells[at + ALIGN] = align;
    cells[at + COUNT] = count;
    cells[at + ADDRESS] = 0;
  }

  #lengthen(): void {
    const longer = new Float64Array(2 * this.#cells.length);
    longer.set(this.#cells);
    this.#cells = longer;
  }

  /** Notes what the last step returned. */
  setAddress(address: number): void {
    this.#cells[CELLS * (this.length - 1) + ADDRESS] = address;
  }

  stepAt(index: number): Step {
    const cells = this.#cells;
    const at = CELLS * index;
    const kind = cells[at + KIND]! | 0;
    const count = cells[at + COUNT]!;
    return step(kind, cells[at + BLOCK]!, cells[at + SIZE]!, cells[at + ALIGN]!, EXACT, count);
  }

  steps(): Step[] {
    const steps: Step[] = [];
    for (let index = 0; index < this.length; index++) steps.push(this.stepAt(index));
    return steps;
  }

  /** For each step, where its block then was: -1 after a refusal, 0 if it has none. */
  addresses(): number[] {
    const addresses: number[] = [];
    for (let at = ADDRESS; at < CELLS * this.length; at += CELLS) addresses.push(this.#cells[at]!);
    return addresses;
  }
}
