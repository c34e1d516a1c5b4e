import { lowestBit } from "../../support/numbers.ts";
import { TlsfBlocks } from "./blocks.ts";
import type { TlsfShape } from "./lists.ts";
import type { Memory } from "../memory.ts";

/**
 * Any number of lists to a row, in a class of its own so that the usual 32 pay nothing for it.
 * With 64 lists the upper halves of the bitmaps ride along unobserved, since
 * on the device each bitmap is one access.
 */
class FlexibleTlsfBlocks extends TlsfBlocks {
  private readonly upper = new Int32Array(64);

  protected override firstInRow(row: number, list: number, site: number): number {
    const lower = this.readColumns(row, site);
    const column = list - (row << this.columnBits);
    if (column < 32 && (lower >> column) !== 0) return list + lowestBit(lower >> column);
    const from = column < 32 ? 32 : column;
    const upper = this.upper[row]! >> (from - 32);
    return upper === 0 ? -1 : list - column + from + lowestBit(upper);
  }

  protected override setListBit(row: number, list: number): void {
    this.update(row, list, 1);
  }

  protected override clearListBit(row: number, list: number): boolean {
    return this.update(row, list, 0) === 0;
  }

  /** Sets one bit to `value`, and returns both halves in one. */
  private update(row: number, list: number, value: number): number {
    const column = list - (row << this.columnBits);
    let lower = this.readColumns(row);
    if (column < 32) lower = (lower & ~(1 << column)) | (value << column);
    else this.upper[row] = (this.upper[row]! & ~(1 << column)) | (value << column);
    this.writeColumns(row, lower);
    return lower | this.upper[row]!;
  }

  protected override columnsFrom(row: number, column: number): number {
    return column === 0 ? super.columnsFrom(row, column) : this.upper[row]!;
  }
}

export function tlsfBlocksFor(memory: Memory, shape: TlsfShape): TlsfBlocks {
  return new (shape.slLen === 32 ? TlsfBlocks : FlexibleTlsfBlocks)(memory, shape);
}
