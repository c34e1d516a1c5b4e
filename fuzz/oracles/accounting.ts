import type { Block, Engine, Stats } from "../../engines/allocator.ts";
import type { LivePayloads } from "./live_blocks.ts";
import { Violation } from "./violation.ts";

export function totalOf({ usedBytes, freeBytes, overheadBytes }: Stats): number {
  return usedBytes + freeBytes + overheadBytes;
}

function broken({ usedBytes, freeBytes, overheadBytes }: Stats, fault: string): Violation {
  const figures = `${usedBytes} used, ${freeBytes} free and ${overheadBytes} overhead`;
  return new Violation("accounting", `stats() gives ${figures}, ${fault}`);
}

/**
 * The accounting oracle, as far as it holds for any allocator. `fresh` are the figures of the
 * untouched heap, and `given` is all the memory that it has had, `grown` of it since then.
 */
export function checkStats(
  stats: Stats,
  fresh: Stats,
  live: LivePayloads,
  given: number,
  grown: number,
): void {
  const { usedBytes, freeBytes, overheadBytes } = stats;
  if (!(usedBytes >= 0 && freeBytes >= 0 && overheadBytes >= 0)) {
    throw broken(stats, "which are not all counts of bytes");
  }
  const total = totalOf(stats);
  const before = totalOf(fresh);
  if (total > given) throw broken(stats, `in all more than the ${given} bytes of the arena`);
  // It may leave the odd ends of an arena out of its figures, but not change its mind.
  if (total < before || total > before + grown) {
    throw broken(stats, `in all ${total}, but on the fresh heap they added up to ${before}`);
  }
  if (usedBytes < live.bytes) throw broken(stats, `but live payloads alone take ${live.bytes}`);
  if (live.blocks.length === 0 && usedBytes > fresh.usedBytes) {
    throw broken(stats, "but nothing is live");
  }
}

/** A built-in engine also says which block holds each payload, so its figures must be exact. */
export function checkEngineStats(
  engine: Engine,
  stats: Stats,
  listed: readonly Block[],
  live: LivePayloads,
): void {
  let used = 0;
  let free = 0;
  for (const { address, size, align } of live.blocks) {
    used += engine.blockOf(address, size, align).size;
  }
  for (const block of listed) if (!block.used) free += block.size;
  if (stats.usedBytes !== used) throw broken(stats, `but the live blocks take ${used}`);
  if (stats.freeBytes !== free) throw broken(stats, `but the holes of blocks() hold ${free}`);
}
