import { powerOfTwo } from "../../support/numbers.ts";
import type { Allocator } from "../../engines/allocator.ts";
import { AllocatorFault, type Arena, type Subject } from "../../engines/subject/subject.ts";
import { FREE, type Trace } from "../../traces/trace.ts";
import { controlBytesOf, quickest } from "../quickest.ts";
import type { HeapMap, SpaceFigures, TimelinePoint } from "./types.ts";
import { Replay } from "../replay.ts";

const MOMENTS = 128;
const BANDS = 64;
export const PAGE_BITS = 12;

/** What one engine did with its arena on one trace. */
export interface Space {
  figures: SpaceFigures;
  timeline: TimelinePoint[];
  heapMap: HeapMap | null;
}

/** What the first pass learns, and so where the second must stop and look. */
interface Survey {
  peakLive: number;
  peakStep: number;
  lowest: number;
  highest: number;
  highestStep: number;
  touchedPages: number;
  timeline: TimelinePoint[];
}

/** The three measures of how scattered the free space is. All are 0 when there is none. */
export function scatterOf(holes: readonly number[]): [number, number, number] {
  let sum = 0;
  let squares = 0;
  let largest = 0;
  for (const hole of holes) {
    sum += hole;
    squares += hole * hole;
    largest = Math.max(largest, hole);
  }
  if (sum === 0) return [0, 0, 0];
  return [1 - largest / sum, 1 - Math.sqrt(squares) / sum, 1 - squares / (sum * sum)];
}

/** Whether the stretch that step `index` lies in ends there. */
function endsStretch(index: number, ops: number): boolean {
  return Math.floor((index + 1) * MOMENTS / ops) > Math.floor(index * MOMENTS / ops);
}

/** Where footprint is counted from. An arena that is an estimate may have blocks below its start. */
function floorOf(arena: Arena, { lowest }: Survey): number {
  return Math.min(arena.start, lowest);
}

function survey(subject: Subject, arena: Arena, replay: Replay, trace: Trace) {
  const { kinds, slots, sizes, alignLogs, name: workload } = trace;
  const found: Survey = {
    peakLive: 0,
    peakStep: -1,
    lowest: Infinity,
    highest: arena.start,
    highestStep: -1,
    touchedPages: 0,
    timeline: [],
  };
  const pages = new Uint8Array(2 ** (32 - PAGE_BITS));
  let live = 0;
  let liveInStretch = 0;
  for (let i = 0; i < kinds.length; i++) {
    const held = replay.held(slots[i]!);
    const address = replay.step(subject, arena, i);
    live += replay.held(slots[i]!) - held;
    if (kinds[i] !== FREE && address !== -1) {
      const block = arena.queries?.blockOf(address, sizes[i]!, powerOfTwo(alignLogs[i]!)) ??
        { address, size: sizes[i]! };
      const end = block.address + block.size;
      for (let page = block.address >>> PAGE_BITS; page * 2 ** PAGE_BITS < end; page++) {
        found.touchedPages += 1 - pages[page]!;
        pages[page] = 1;
      }
      found.lowest = Math.min(found.lowest, block.address);
      if (end > found.highest) [found.highest, found.highestStep] = [end, i];
    }
    if (live > found.peakLive) [found.peakLive, found.peakStep] = [live, i];
    liveInStretch = Math.max(liveInStretch, live);
    if (endsStretch(i, kinds.length)) {
      const footprintBytes = found.highest - floorOf(arena, found);
      const names = { workload, engine: subject.label };
      found.timeline.push({ ...names, step: i + 1, liveBytes: liveInStretch, footprintBytes });
      liveInStretch = 0;
    }
  }
  return found;
}

/** What an allocator's optional queries tell of one moment. */
interface Inspection {
  holes?: number[];
  usedBytes?: number;
  /** The end of the highest used block that starts below `limit`. */
  usedEnd?: number;
}

/** The queries may be a user's, so they may throw, and may hand out one object again and again. */
function inspect(subject: Subject, allocator: Allocator, limit: number = 0): Inspection {
  try {
    const usedBytes = allocator.stats?.().usedBytes;
    if (allocator.blocks === undefined) return { usedBytes };
    const found = { holes: [] as number[], usedBytes: 0, usedEnd: 0 };
    for (const { address, size, used } of allocator.blocks()) {
      if (used) found.usedBytes += size;
      else found.holes.push(size);
      if (used && address < limit) found.usedEnd = address + size;
    }
    return { ...found, usedBytes: usedBytes ?? found.usedBytes };
  } catch (cause) {
    throw new AllocatorFault(`"${subject.label}" threw in blocks or stats: ${cause}`, { cause });
  }
}

/** Live payload in each band of addresses, kept up to date step by step. */
class Bands {
  readonly #live = new Float64Array(BANDS);

  constructor(readonly first: number, readonly bytes: number) {}

  add(address: number, size: number, sign: number): void {
    const end = address + size - this.first;
    for (let at = address - this.first; at < end;) {
      const band = Math.floor(at / this.bytes);
      const next = Math.min(end, (band + 1) * this.bytes);
      this.#live[band]! += sign * (next - at);
      at = next;
    }
  }

  percentages(): number[] {
    return Array.from(this.#live, (live) => Math.ceil(100 * live / this.bytes));
  }
}

/** Replays again, to look at the heap at the moments that the survey singled out. */
function revisit(subject: Subject, arena: Arena, trace: Trace, found: Survey) {
  const replay = new Replay(trace, subject.maxAlign);
  const bands = new Bands(found.lowest, Math.ceil((found.highest - found.lowest) / BANDS) || 1);
  const occupancy: number[][] = [];
  let atPeak: Inspection = {};
  let highest = found.highest;
  for (let i = 0; i < trace.kinds.length; i++) {
    const slot = trace.slots[i]!;
    bands.add(replay.addresses[slot]!, replay.held(slot), -1);
    replay.step(subject, arena, i);
    bands.add(replay.addresses[slot]!, replay.held(slot), 1);
    if (i === found.peakStep) atPeak = inspect(subject, arena.allocator);
    if (i === found.highestStep && !arena.queries) {
      // Only the payload's end is known so far; its block may reach further.
      highest = Math.max(highest, inspect(subject, arena.allocator, highest).usedEnd ?? 0);
    }
    if (endsStretch(i, trace.kinds.length)) occupancy.push(bands.percentages());
  }
  return { ...atPeak, highest, occupancy, bandBytes: bands.bytes };
}

function ratio(dividend: number | undefined, divisor: number | undefined): number | null {
  return dividend === undefined || !divisor ? null : dividend / divisor;
}

/**
 * Measures space as docs/performance.md defines it, or returns `null` if the arena is declined.
 */
export function measureSpace(
  subject: Subject,
  trace: Trace,
  arenaBytes: number,
): Space | null {
  const arena = quickest(subject).open(arenaBytes);
  if (arena === null) return null;
  const replay = new Replay(trace, subject.maxAlign);
  const found = survey(subject, arena, replay, trace);
  const controlBytes = controlBytesOf(subject, arena);
  const again = quickest(subject).open(arenaBytes, { reuse: arena.bytes })!;
  const { holes, usedBytes, highest, occupancy, bandBytes } = revisit(
    subject,
    again,
    trace,
    found,
  );
  const footprint = highest - floorOf(arena, found);
  const scatter = holes && scatterOf(holes);
  const figures: SpaceFigures = {
    arenaBytes: arena.size,
    refused: replay.refused,
    firstRefusedStep: replay.refused === 0 ? null : replay.firstRefusal + 1,
    peakLiveBytes: found.peakLive,
    footprintBytes: footprint,
    touchedBytes: found.touchedPages * 2 ** PAGE_BITS,
    utilisation: ratio(found.peakLive, footprint),
    fragmentation: ratio(footprint - found.peakLive, found.peakLive),
    // A count of used bytes that is below the live ones is wrong, and gives no figure.
    internalWaste: usedBytes! >= found.peakLive
      ? ratio(usedBytes! - found.peakLive, usedBytes)
      : null,
    externalFragmentation: scatter?.[0] ?? null,
    externalRootSumSquare: scatter?.[1] ?? null,
    externalSumSquare: scatter?.[2] ?? null,
    controlBytes,
  };
  const heapMap = found.lowest === Infinity ? null : {
    workload: trace.name,
    engine: subject.label,
    firstAddress: found.lowest - floorOf(arena, found),
    bandBytes,
    steps: found.timeline.map((point) => point.step),
    occupancy,
  };
  return { figures, timeline: found.timeline, heapMap };
}
