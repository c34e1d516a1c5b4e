/** A trace as an allocator on the device would be asked it. */
import type { Subject } from "../engines/subject/subject.ts";
import { groupsOf } from "../support/collections.ts";
import { isPowerOfTwo } from "../support/numbers.ts";
import { listed } from "../support/text.ts";
import { DEFAULT_ALIGN } from "../traces/read/common/reader.ts";
import { ALLOC, type Trace } from "../traces/trace.ts";

const PLAIN_LOG = Math.log2(DEFAULT_ALIGN);
const ALIGNED_CALLS = "it has aligned requests, and the call that would make them is not modelled";

/** A trace whose plain mallocs have been given their alignment, for good. */
export interface DeviceTrace extends Trace {
  /** That alignment, or `null` if every request names its own. */
  readonly mallocAlign: number | null;
}

/** The machine and the code that a figure is for. */
export interface Target {
  /** Bytes in a word of the machine, or `null` for a TypeScript allocator, which does not say. */
  wordSize: number | null;
  /** The alignment at which plain mallocs were replayed, or `null` if the trace has none. */
  mallocAlign: number | null;
  /** For a firmware engine: the releases whose addresses it gives. */
  version: string | null;
  /** For a firmware engine: what it leaves out, each as a phrase. */
  notModelled: string[];
}

/** Aligns the plain mallocs to `align`, unless they have their alignment already. */
export function withMallocAlign(trace: Trace | DeviceTrace, align: number): DeviceTrace {
  if (!isPowerOfTwo(align)) {
    throw new RangeError(`Cannot replay: align must be a power of two, received ${align}`);
  }
  if ("mallocAlign" in trace) return trace;
  const { kinds, slots, alignedCalls = [] } = trace;
  const log = Math.log2(align);
  const alignLogs = log === PLAIN_LOG ? trace.alignLogs : trace.alignLogs.slice();
  const isAligned = new Uint8Array(trace.slotCount);
  let mallocAlign = null;
  let passed = 0;
  for (let i = 0; i < kinds.length; i++) {
    if (alignLogs[i] !== PLAIN_LOG) continue;
    if (kinds[i] === ALLOC) passed += isAligned[slots[i]!] = alignedCalls[passed] === i ? 1 : 0;
    if (isAligned[slots[i]!]) continue;
    alignLogs[i] = log;
    mallocAlign = align;
  }
  return { ...trace, alignLogs, mallocAlign };
}

/** The trace, with the alignment that a user has given, if any. */
export function alignedAsGiven(trace: Trace, align: number | undefined): Trace {
  return align === undefined ? trace : withMallocAlign(trace, align);
}

/** The requests that reach this allocator. Call it once for each measurement. */
export function requestsTo({ modelled }: Subject, recorded: Trace): DeviceTrace {
  const trace = withMallocAlign(recorded, modelled?.mallocAlign ?? DEFAULT_ALIGN);
  if (modelled?.alwaysAligns) {
    const mallocAlign = trace.mallocAlign ?? modelled.mallocAlign;
    const least = Math.log2(Math.min(mallocAlign, modelled.mallocAlign));
    return { ...trace, mallocAlign, alignLogs: trace.alignLogs.map((log) => Math.max(log, least)) };
  }
  if (modelled?.prefixBytes === undefined) return trace;
  const { prefixBytes, mallocAlign } = modelled;
  const isAligned = trace.alignLogs.some((log) => 2 ** log > mallocAlign);
  return {
    ...trace,
    sizes: trace.sizes.map((size) => size + prefixBytes),
    doubts: [...trace.doubts ?? [], ...isAligned ? [ALIGNED_CALLS] : []],
  };
}

export function targetOf({ wordSize, modelled }: Subject, trace: Trace | DeviceTrace): Target {
  return {
    wordSize: wordSize ?? null,
    mallocAlign: "mallocAlign" in trace ? trace.mallocAlign : DEFAULT_ALIGN,
    version: modelled?.version ?? null,
    notModelled: [...modelled?.notModelled ?? []],
  };
}

/** Says which of these engines replay a plain malloc at an alignment of their own. */
export function ownAlignmentNotes(
  engines: readonly { label: string; mallocAlign?: number }[],
): string[] {
  const own = engines.filter(({ mallocAlign }) => mallocAlign !== undefined);
  if (own.length === 0) return [];
  const parts = groupsOf(own, ({ mallocAlign }) => mallocAlign)
    .map((group) => `${group[0]!.mallocAlign} for ${listed(group.map(({ label }) => label))}`);
  return [
    `A plain malloc is replayed at the engine's own alignment: ${parts.join("; ")}. ` +
    "--align sets another.",
  ];
}

/** Says what a firmware engine stands for. */
export function modelledNote(engine: string, version: string, notModelled: string): string {
  return `${engine} matches ${version}. Not modelled: ${notModelled}.`;
}
