import { lowestBit } from "../../support/numbers.ts";
import { TlsfBlocks } from "./blocks.ts";

/**
 * Rows of 64 lists, whose bitmaps outgrow JavaScript's 32 bits. The upper halves ride along
 * unobserved, since on the device each bitmap is one access.
 */
export class WideTlsfBlocks extends TlsfBlocks {
  private readonly upper = new Int32Array(this.lastRow + 1);

  protected override columnsFrom(row: number, list: number, site: number): number {
    const lower = this.readColumns(row, site);
    const upper = this.upper[row]!;
    return (list & 32) === 0 ? (lower >> (list & 31)) | upper : upper >> (list & 31);
  }

  protected override firstFilled(list: number, _columns: number): number {
    const row = this.rowOf(list);
    const inHalf = this.peekColumns(row, list & 32) >> (list & 31);
    const upper = this.upper[row]!;
    return inHalf !== 0 ? list + lowestBit(inHalf) : this.firstListOf(row) + 32 + lowestBit(upper);
  }

  protected override setListBit(row: number, list: number): void {
    const bit = 1 << (list & 31);
    const isUpper = (list & 32) !== 0;
    this.raiseColumns(row, isUpper ? 0 : bit);
    if (isUpper) this.upper[row]! |= bit;
  }

  protected override clearListBit(row: number, list: number): boolean {
    const bit = 1 << (list & 31);
    const isUpper = (list & 32) !== 0;
    const lower = this.flipColumns(row, isUpper ? 0 : bit);
    if (isUpper) this.upper[row]! ^= bit;
    return (lower | this.upper[row]!) === 0;
  }

  override peekColumns(row: number, from: number): number {
    return from === 0 ? super.peekColumns(row, from) : this.upper[row]!;
  }
}
