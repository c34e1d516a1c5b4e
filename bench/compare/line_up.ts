import type { EngineDefinition } from "../../engines/definition.ts";
import { ENGINES } from "../../engines/registry.ts";
import { builtInSubject } from "../../engines/subject/built_in.ts";
import { parseEngineSpec } from "../../engines/subject/engine_spec.ts";
import { listed } from "../../support/text.ts";
import { typedWith, withOriginal } from "../../engines/subject/variants.ts";
import { summarise, type TraceSummary } from "../../traces/summary.ts";
import type { Trace } from "../../traces/trace.ts";

/** Operations × live blocks, which bounds the work of a list scan: a few minutes' worth. */
const MOST_SCAN_WORK = 5e10;
/** From here a first-fit list, whose every step the cache model sees, can take a minute. */
const LONG_SCAN_WORK = 2e9;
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

function scanWork({ kinds, slotCount }: Trace): number {
  return kinds.length * slotCount;
}

function walksLists(engine: string): boolean {
  const spec = parseEngineSpec(engine);
  return spec.kind === "built-in" &&
    (spec.given.search ?? (spec.definition.quickest?.search ? "scan" : "lookup")) === "scan";
}

/** What to say before a run in which engines that a user has named may be very slow. */
export function slowScanWarning(named: readonly string[], traces: readonly Trace[]): string | null {
  const engines = named.filter(walksLists);
  const long = traces.filter((trace) => scanWork(trace) > LONG_SCAN_WORK);
  if (engines.length === 0 || long.length === 0) return null;
  const time = long.some((trace) => scanWork(trace) > MOST_SCAN_WORK) ? "hours" : "many minutes";
  return `The list walks of ${listed(engines)} can take ${time} on ${
    listed(long.map(({ name }) => name))
  }. For sizes alone, fit is far quicker.`;
}

export function lineUpFor(trace: Trace): LineUp {
  const summary = summarise(trace);
  const lineUp: LineUp = { engines: [], unsuited: [], tooSlow: [] };
  const isLong = scanWork(trace) > MOST_SCAN_WORK;
  for (const definition of ENGINES.filter(({ firmware }) => !firmware)) {
    const { name, sizedFor } = definition;
    const typed = sizedFor ? fixedSizeEngine(definition, trace, summary) : name;
    if (typed === undefined) lineUp.unsuited.push(name);
    else lineUp.engines.push(typed);
    (isLong ? lineUp.tooSlow : lineUp.engines).push(...withOriginal(definition).slice(1));
  }
  return lineUp;
}
