import type { EngineStats, Stats } from "../../engines/allocator.ts";
import type { Setting } from "../target/input.ts";
import { type FreshCapacity, measureCapacity } from "../oracles/drain.ts";
import type { FuzzTarget, TargetHeap } from "../target/target.ts";
import { CELLS_PER_WORK, ITERATIONS_PER_WORK, UNCHECKED_CALL_WORK, workToOpen } from "./work.ts";

/** What the fresh heap of one setting is like. */
export interface Baseline extends FreshCapacity {
  stats: Stats | undefined;
  /** A call threw while measuring: the request for `largest`, if that is not 0. */
  broken: boolean;
  /** What measuring took. */
  work: number;
  /** The part of it that the target's loops took. */
  loopWork: number;
  /** What the target did in its dearest call, be that the set-up, a request or its free. */
  dearestCall: number;
}

function ignoringFaults(call: () => void): void {
  try {
    call();
  } catch {
    // The drain oracle makes the same call.
  }
}

/** Measures a fresh heap, letting each call take `limit` loop iterations. */
export function measureBaseline(target: FuzzTarget, setting: Setting, limit: number): Baseline {
  const { probes, oracles } = target;
  const baseline: Baseline = {
    largest: 0,
    pieces: 1,
    stats: undefined,
    broken: false,
    work: 0,
    loopWork: 0,
    dearestCall: 0,
  };
  const limited = <T>(call: () => T): T => {
    const { cells } = probes;
    probes.allow(limit);
    const result = call();
    const loopWork = probes.spent / ITERATIONS_PER_WORK;
    const work = loopWork + (probes.cells - cells) / CELLS_PER_WORK;
    baseline.work += UNCHECKED_CALL_WORK + work;
    baseline.loopWork += loopWork;
    baseline.dearestCall = Math.max(baseline.dearestCall, work);
    return result;
  };
  let unused: TargetHeap | null = null;
  const fresh = (): TargetHeap | null => {
    if (unused === null) baseline.work += workToOpen(target, setting);
    return unused ??= limited(() => target.open(setting, { room: 0, wipe: false }));
  };
  let freeLast = (): void => {};
  const served = (size: number, most: number): number => {
    const heap = fresh();
    baseline.largest = size;
    let count = 0;
    for (; count < most && heap !== null; count++) {
      const address = limited(() => heap.allocator.alloc(size, 1));
      if (address === -1) break;
      freeLast = () => limited(() => heap.allocator.free(address, size, 1));
    }
    if (count > 0 || heap?.giveUps?.()) unused = null;
    return count;
  };
  try {
    const heap = fresh();
    if (heap === null) return baseline;
    if (oracles.includes("accounting") && heap.allocator.stats !== undefined) {
      baseline.stats = { ...limited(() => heap.allocator.stats!()) };
    }
    if (!oracles.includes("drain")) return baseline;
    if (heap.largest !== undefined) return { ...baseline, largest: heap.largest };
    const claimed = target.isEngine ? (baseline.stats as EngineStats).largestRequest : undefined;
    const capacity = measureCapacity(heap.size, served, claimed);
    if (capacity.largest === claimed) return { ...baseline, ...capacity };
    // A refusal may have made it tidy up, so confirm the answer on a heap that has seen none.
    unused = null;
    if (capacity.largest > 0 && served(capacity.largest, 1) === 0) capacity.largest = 0;
    // Only to learn its cost, which is high if it scrubs the block. A run will meet any fault.
    if (capacity.largest > 0) ignoringFaults(freeLast);
    return { ...baseline, ...capacity };
  } catch {
    baseline.work += probes.spent / ITERATIONS_PER_WORK;
    // The run makes the same call again, under the oracles, and reports it.
    const stats = baseline.stats ?? { usedBytes: 0, freeBytes: 0, overheadBytes: 0 };
    return { ...baseline, stats: baseline.largest > 0 ? baseline.stats : stats, broken: true };
  }
}
