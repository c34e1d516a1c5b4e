import type { Range } from "../../engines/common/ranges.ts";
import { viewsOf } from "./pattern.ts";
import { Violation } from "./violation.ts";

/** The most bytes that are watched on either side of a range. */
export const GUARD_BYTES = 4096;

/**
 * The guard oracle: `width` bytes at both ends of each stretch outside `ranges` still hold `fill`.
 * Nothing below `floor` is looked at.
 */
export function checkGuards(
  bytes: Uint8Array,
  ranges: readonly Range[],
  fill: number,
  width: number,
  floor = 0,
): void {
  let from = floor;
  for (const { start, end } of ranges) {
    // The bottom of the memory is where a write through a null link lands.
    requireUntouched(bytes, from, Math.min(from + width, start), fill, ranges);
    requireUntouched(bytes, Math.max(from + width, start - width), start, fill, ranges);
    from = end;
  }
  requireUntouched(bytes, from, Math.min(from + width, bytes.length), fill, ranges);
}

function requireUntouched(
  bytes: Uint8Array,
  from: number,
  to: number,
  fill: number,
  ranges: readonly Range[],
): void {
  const { view } = viewsOf(bytes);
  const word = Math.imul(fill, 0x01010101);
  let at = from;
  while (at + 4 <= to && view.getInt32(at, true) === word) at += 4;
  for (; at < to; at++) {
    if (bytes[at] === fill) continue;
    throw new Violation(
      "guard",
      `the byte at ${at}, outside ${describeRanges(ranges)}, changed from ${fill} to ${bytes[at]}`,
    );
  }
}

export function describeRanges(ranges: readonly Range[]): string {
  return `the arena ${ranges.map(({ start, end }) => `${start}…${end}`).join(" and ")}`;
}
