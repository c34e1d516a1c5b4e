import { ALLOC, FREE, type Trace } from "./trace.ts";

/** A place in the program, in the two parts that `addr2line -e FILE CALLER` takes. */
export interface CallSite {
  /** An address, `symbol+0x3c`, or whatever else the log has; `null` where it names none. */
  caller: string | null;
  /** The program or library that it lies in, where the log says. */
  callerFile: string | null;
}

/** The live blocks that one caller asked for. */
export interface Holding extends CallSite {
  bytes: number;
  blocks: number;
}

/** Takes apart one of a trace's `callers.names`. */
export function callSiteOf(name: string): CallSite {
  const [, file, address] = /^(.+):((?:[\w.$]{1,200}\+)?0x[\da-f]+)$/.exec(name) ?? [];
  return { caller: address ?? (name || null), callerFile: file ?? null };
}

/**
 * For each slot after `steps` operations, its place in `callers.names`. A block belongs to the
 * caller that last gave it its size.
 */
export function ownersAt({ kinds, slots, slotCount, callers }: Trace, steps: number): Uint32Array {
  const owners = new Uint32Array(slotCount);
  for (let i = 0; callers !== undefined && i < steps; i++) {
    const index = callers.indexes[i]!;
    if (kinds[i] === ALLOC || index !== 0) owners[slots[i]!] = index;
  }
  return owners;
}

/** Who holds the memory after `steps` operations, the most bytes first. Empty without callers. */
export function holdingsAt(trace: Trace, steps: number): Holding[] {
  const { kinds, slots, sizes, slotCount, callers } = trace;
  if (callers === undefined) return [];
  const liveSizes = new Float64Array(slotCount).fill(-1);
  for (let i = 0; i < steps; i++) liveSizes[slots[i]!] = kinds[i] === FREE ? -1 : sizes[i]!;
  const holdings = new Map<number, Holding>();
  ownersAt(trace, steps).forEach((owner, slot) => {
    if (liveSizes[slot]! < 0) return;
    const holding = holdings.get(owner) ??
      { ...callSiteOf(callers.names[owner]!), bytes: 0, blocks: 0 };
    holding.bytes += liveSizes[slot]!;
    holding.blocks++;
    holdings.set(owner, holding);
  });
  return [...holdings.values()].sort((a, b) => b.bytes - a.bytes || b.blocks - a.blocks);
}
