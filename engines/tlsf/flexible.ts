import { lowestBit } from "../../support/numbers.ts";
import { CONTROL } from "./accesses.ts";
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

  protected override firstInRow(row: number, list: number): number {
    const lower = this.control[CONTROL.columnMaps + row]!;
    const column = list - (row << this.columnBits);
    if (column < 32 && (lower >> column) !== 0) return list + lowestBit(lower >> column);
    const from = column < 32 ? 32 : column;
    const upper = this.upper[row]! >> (from - 32);
    return upper === 0 ? -1 : list - column + from + lowestBit(upper);
  }

  protected override markInUse(list: number): void {
    this.flipListBit(list);
  }

  protected override markEmpty(list: number): void {
    this.flipListBit(list);
  }

  private flipListBit(list: number): void {
    const { control, upper } = this;
    const row = list >> this.columnBits;
    const column = list - (row << this.columnBits);
    if (column < 32) control[CONTROL.columnMaps + row]! ^= 1 << column;
    else upper[row]! ^= 1 << column;
    const isEmpty = (control[CONTROL.columnMaps + row]! | upper[row]!) === 0;
    if (isEmpty) control[CONTROL.rowMap]! &= ~(1 << row);
    else control[CONTROL.rowMap]! |= 1 << row;
  }

  protected override columnsFrom(row: number, column: number): number {
    return column === 0 ? super.columnsFrom(row, column) : this.upper[row]!;
  }
}

export function tlsfBlocksFor(memory: Memory, shape: TlsfShape): TlsfBlocks {
  return new (shape.slLen === 32 ? TlsfBlocks : FlexibleTlsfBlocks)(memory, shape);
}
