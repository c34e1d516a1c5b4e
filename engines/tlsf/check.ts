import { lowestBit } from "../../support/numbers.ts";
import { broken } from "../errors.ts";
import type { TlsfLists } from "./lists.ts";

const NONE = -1;

/** What a walk of the heap found of its free blocks. */
export interface Holes {
  count: number;
  /** The sum of their addresses, which the lists must add up to as well. */
  sum: number;
  longest: number;
}

/** Throws unless a block belongs in this list, after `previous`. Returns the next one. */
function checkedNext(lists: TlsfLists, block: number, previous: number, list: number): number {
  const { memory, word } = lists;
  const isPlaced = block >= 0 && (block & (4 * word - 1)) === 0 && block < memory.bytes.byteLength;
  const size = isPlaced ? memory.peek(block) : 0;
  if (size <= 0 || (size & 3) !== 0 || lists.mapFloor(size) !== list) {
    broken(
      `list ${list - lists.firstListOf(1)} holds ${block}, which is no free block of that class`,
    );
  }
  if (memory.peek(block + 3 * word) !== previous) {
    broken(`the previous link of the free block at ${block} does not lead to ${previous}`);
  }
  return memory.peek(block + 2 * word);
}

/** Throws unless the links and bitmaps are sound, and the lists hold just these holes. */
export function checkLists(lists: TlsfLists, { count, sum, longest }: Holes): void {
  const { columnBits, lastRow } = lists;
  const columns = 1 << columnBits;
  // The fronts of rows that no block can reach are left unread, which keeps small heaps quick.
  const reach = longest === 0 ? 0 : lists.rowFor(longest);
  let rowsInUse = 0;
  for (let row = 1; row <= lastRow; row++) {
    for (let from = 0; from < columns; from += 32) {
      const first = lists.firstListOf(row) + from;
      const filled = row <= reach ? lists.peekFilled(first, Math.min(32, columns)) : 0;
      for (let left = filled; left !== 0; left &= left - 1) {
        const list = first + lowestBit(left);
        let previous = NONE;
        for (let at = lists.peekFirst(list); at !== NONE;) {
          if (--count < 0) broken("the lists hold more blocks than are free");
          sum -= at;
          const next = checkedNext(lists, at, previous, list);
          previous = at;
          at = next;
        }
      }
      if (filled !== lists.peekColumns(row, from)) broken(`the bitmap of row ${row - 1} is stale`);
      if (filled !== 0) rowsInUse |= 1 << row;
    }
  }
  if (rowsInUse !== lists.peekRows()) broken("the row bitmap is stale");
  if (count > 0) broken(`${count} free blocks are in no list`);
  if (sum !== 0) broken("the lists and the heap disagree");
}
