import type { EngineDefinition } from "../../engines/definition.ts";
import { ENGINES } from "../../engines/registry.ts";
import { builtInSubject } from "../../engines/subject/built_in.ts";
import { typedWith, withOriginal } from "../../engines/subject/variants.ts";
import { summarise, type TraceSummary } from "../../traces/summary.ts";
import type { Trace } from "../../traces/trace.ts";

/** Operations × live blocks, which bounds the work of a list scan: a few minutes' worth. */
const MOST_SCAN_WORK = 5e10;
/** Holds a slab of any engine with its default options. */
const PROBE_ARENA = 2 ** 16;

/** The engines that a trace is compared on when none is named, and why others are left out. */
export interface LineUp {
  engines: string[];
  /** Fixed-size engines that cannot serve its requests. */
  unsuited: string[];
  /** List scans that could take hours on it. */
  tooSlow: string[];
}

/** How to type a fixed-size engine so that it serves the trace, if that makes sense. */
function fixedSizeEngine(definition: EngineDefinition, trace: Trace, summary: TraceSummary) {
  const { largestRequest, largestAlign } = summary;
  const { allocator } = builtInSubject(definition).open(PROBE_ARENA)!;
  if (allocator.alloc(largestRequest, Math.max(1, largestAlign)) !== -1) return definition.name;
  const isOneSize = trace.sizes.every((size) => size === largestRequest);
  if (!isOneSize || Math.max(largestRequest, largestAlign) > PROBE_ARENA) return undefined;
  return typedWith(definition.name, definition.sizedFor!(largestRequest, largestAlign));
}

export function lineUpFor(trace: Trace): LineUp {
  const summary = summarise(trace);
  const lineUp: LineUp = { engines: [], unsuited: [], tooSlow: [] };
  const isLong = trace.kinds.length * trace.slotCount > MOST_SCAN_WORK;
  for (const definition of ENGINES.filter(({ firmware }) => !firmware)) {
    const { name, sizedFor } = definition;
    const typed = sizedFor ? fixedSizeEngine(definition, trace, summary) : name;
    if (typed === undefined) lineUp.unsuited.push(name);
    else lineUp.engines.push(typed);
    (isLong ? lineUp.tooSlow : lineUp.engines).push(...withOriginal(definition).slice(1));
  }
  return lineUp;
}
