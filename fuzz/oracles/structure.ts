import type { Allocator, Block } from "../../engines/allocator.ts";
import type { Range } from "../../engines/common/ranges.ts";
import { describeRanges } from "./guard.ts";
import { describeBlock, type LivePayload } from "./live_blocks.ts";
import { Violation } from "./violation.ts";

/** The structure oracle, first half: the allocator's own check. */
export function runOwnCheck(allocator: Allocator): void {
  try {
    allocator.check?.();
  } catch (error) {
    if (error instanceof Violation) throw error;
    const text = error instanceof Error ? error.message : String(error);
    throw new Violation("structure", `check() failed: ${text}`);
  }
}

/** Second half: `blocks()` lists blocks in order, inside the arena, and around each payload. */
export function checkBlocks(
  listed: readonly Block[],
  lowest: LivePayload | undefined,
  ranges: readonly Range[],
): void {
  let end = ranges[0]!.start;
  for (const { address, size } of listed) {
    if (!(address >= end && size >= 0 && address + size <= ranges.at(-1)!.end)) {
      const fault = address < end && end > ranges[0]!.start
        ? `although the block before ends at ${end}`
        : `which is not inside ${describeRanges(ranges)}`;
      throw new Violation("structure", `blocks() lists ${size} bytes at ${address}, ${fault}`);
    }
    end = address + size;
  }
  let at = 0;
  for (let payload = lowest; payload !== undefined; payload = payload.above) {
    while (at < listed.length && listed[at]!.address + listed[at]!.size <= payload.address) at++;
    // A payload may span several listed blocks, as in an allocator that lists its pages.
    let covered = payload.address;
    for (let i = at; covered < payload.address + payload.size; i++) {
      const block = listed[i];
      if (block === undefined || !block.used || block.address > covered) {
        const message = `blocks() shows byte ${covered} of the live ${describeBlock(payload)}`;
        throw new Violation("structure", `${message} in no used block`);
      }
      covered = block.address + block.size;
    }
  }
}
