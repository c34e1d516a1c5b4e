import type { Block } from "../allocator.ts";
import { broken, EngineError } from "../errors.ts";

/** From `start` up to, and not including, `end`. */
export interface Range {
  start: number;
  end: number;
}

/** The ranges that an engine has been given, in address order. */
export class Ranges<R extends Range = Range> {
  readonly all: R[] = [];

  get bytes(): number {
    return this.all.reduce((sum, { start, end }) => sum + (end - start), 0);
  }

  /** Throws if the range overlaps one of these. An empty range overlaps nothing. */
  checkUnowned(action: string, start: number, end: number): void {
    const next = this.all[this.#firstEndingAbove(start)];
    if (start === end || next === undefined || next.start >= end) return;
    throw new EngineError(
      "InvalidLocation",
      `Cannot ${action}: the range ${start}..${end} overlaps ${next.start}..${next.end}, ` +
        "which is managed already",
    );
  }

  add(range: R): void {
    if (range.end > range.start) this.all.splice(this.#firstEndingAbove(range.start), 0, range);
  }

  holding(address: number): R | undefined {
    const range = this.all[this.#firstEndingAbove(address)];
    return range !== undefined && range.start <= address ? range : undefined;
  }

  #firstEndingAbove(address: number): number {
    let low = 0;
    for (let high = this.all.length; low < high;) {
      const middle = (low + high) >>> 1;
      if (this.all[middle]!.end > address) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}

export function byAddress(a: Block, b: Block): number {
  return a.address - b.address;
}

/**
 * The blocks of an engine that records only its holes: whatever lies between them is used. Ranges
 * that touch count as one, since a hole may span them. Throws if holes overlap or stray.
 */
export function fillGaps(holes: Block[], ranges: readonly Range[]): Block[] {
  holes.sort(byAddress);
  const blocks: Block[] = [];
  let next = 0;
  for (let i = 0; i < ranges.length; i++) {
    let at = ranges[i]!.start;
    while (ranges[i + 1]?.start === ranges[i]!.end) i++;
    const { end } = ranges[i]!;
    for (; next < holes.length && holes[next]!.address < end; next++) {
      const hole = holes[next]!;
      if (hole.address < at || hole.size > end - hole.address) break;
      if (hole.address > at) blocks.push({ address: at, size: hole.address - at, used: true });
      blocks.push(hole);
      at = hole.address + hole.size;
    }
    if (at < end) blocks.push({ address: at, size: end - at, used: true });
  }
  if (next < holes.length) {
    broken(`the hole at ${holes[next]!.address} overlaps another or lies outside the heap`);
  }
  return blocks;
}
