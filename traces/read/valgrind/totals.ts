import { count, counted } from "../../../support/text.ts";
import { summarise } from "../../summary.ts";
import type { Reading } from "../common/reader.ts";

const IN_USE = /in use at exit: ([\d,]+) bytes in ([\d,]+) blocks/;
const USAGE = /total heap usage: ([\d,]+) allocs, ([\d,]+) frees/;

function numbersIn(pattern: RegExp, text: string): number[] | undefined {
  return pattern.exec(text)?.slice(1).map((digits) => Number(digits.replaceAll(",", "")));
}

/** Memcheck's closing summary, as a check on what was read. */
export class Totals {
  #inUse: number[] | undefined;
  #usage: number[] | undefined;

  /** Reads a line of commentary. */
  note(text: string): void {
    this.#inUse = numbersIn(IN_USE, text) ?? this.#inUse;
    this.#usage = numbersIn(USAGE, text) ?? this.#usage;
  }

  /** Adds a doubt for each figure that differs. */
  check(reading: Reading): void {
    if (this.#inUse === undefined) return;
    const { repairs, doubts } = reading;
    const { leaked, leakedBytes, allocs, reallocs } = summarise(reading.builder.finish(""));
    const [bytes, blocks] = this.#inUse as [number, number];
    const held = (bytes: number, blocks: number) =>
      `${counted(bytes, "byte")} in ${counted(blocks, "block")}`;
    // It counts a realloc as an alloc, even some that fail, and starts again with a new program.
    const ours = allocs + reallocs;
    const theirs = repairs.resets > 0 ? ours : this.#usage?.[0] ?? ours;
    if (bytes !== leakedBytes || blocks !== leaked) {
      doubts.add(
        `the totals differ from valgrind's own summary (it has ${held(bytes, blocks)} in use at ` +
          `exit, and the calls leave ${held(leakedBytes, leaked)})`,
      );
    } else if (theirs < ours || theirs > ours + repairs.failedCalls) {
      doubts.add(
        `the totals differ from valgrind's own summary (it has ${counted(theirs, "alloc")}, and ` +
          `the calls make ${count(ours)})`,
      );
    } else reading.isConfirmed = this.#usage !== undefined && repairs.resets === 0;
  }
}
