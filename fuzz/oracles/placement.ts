import type { Range } from "../../engines/common/ranges.ts";
import { describeRanges } from "./guard.ts";
import { describeBlock } from "./live_blocks.ts";
import { Violation } from "./violation.ts";

function isInside(address: number, size: number, ranges: readonly Range[]): boolean {
  for (let i = 0; i < ranges.length; i++) {
    const { start, end } = ranges[i]!;
    if (address >= start && address + size <= end) return true;
  }
  return false;
}

/** The bounds and alignment oracles, for a result that is not a refusal. */
export function checkPlacement(
  id: number,
  address: number,
  size: number,
  align: number,
  ranges: readonly Range[],
  memoryBytes: number,
): void {
  const isInBounds = Number.isInteger(address) && address + size <= memoryBytes &&
    isInside(address, size, ranges);
  if (!isInBounds) throw outOfBounds(id, address, size, ranges);
  // No address has more than 32 bits, and a remainder of doubles is slow.
  if ((address & (align - 1)) !== 0) throw misaligned(id, address, size, align);
}

function outOfBounds(
  id: number,
  address: number,
  size: number,
  ranges: readonly Range[],
): Violation {
  if (!Number.isInteger(address)) {
    const result = typeof address === "number" ? address : `a value of type ${typeof address}`;
    return new Violation("bounds", `it returned ${result}, which is neither an offset nor -1`);
  }
  const place = isInside(address, size, ranges) ? "the memory" : describeRanges(ranges);
  return new Violation("bounds", `${describeBlock({ id, address, size })} is not inside ${place}`);
}

function misaligned(id: number, address: number, size: number, align: number): Violation {
  return new Violation(
    "alignment",
    `${describeBlock({ id, address, size })} is not aligned to ${align}`,
  );
}
