import type { Range } from "../../engines/common/ranges.ts";
import { describeRanges } from "./guard.ts";
import { describeBlock } from "./live_blocks.ts";
import { Violation } from "./violation.ts";

/** The bounds and alignment oracles, for a result that is not a refusal. */
export function checkPlacement(
  id: number,
  address: number,
  size: number,
  align: number,
  ranges: readonly Range[],
  memoryBytes: number,
): void {
  if (!Number.isInteger(address)) {
    const result = typeof address === "number" ? address : `a value of type ${typeof address}`;
    throw new Violation("bounds", `it returned ${result}, which is neither an offset nor -1`);
  }
  let inside = false;
  for (let i = 0; i < ranges.length; i++) {
    inside ||= address >= ranges[i]!.start && address + size <= ranges[i]!.end;
  }
  if (!inside || address + size > memoryBytes) {
    const place = inside ? "the memory" : describeRanges(ranges);
    throw new Violation("bounds", `${describeBlock({ id, address, size })} is not inside ${place}`);
  }
  // No address has more than 32 bits, and a remainder of doubles is slow.
  if ((address & (align - 1)) !== 0) {
    throw new Violation(
      "alignment",
      `${describeBlock({ id, address, size })} is not aligned to ${align}`,
    );
  }
}
