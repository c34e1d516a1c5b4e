/** What a firmware engine's fit gains once its search is done: its other heaps, and caveats. */
import type { Modelled } from "../../engines/definition.ts";
import type { Subject } from "../../engines/subject/subject.ts";
import { summarise } from "../../traces/summary.ts";
import { REALLOC, type Trace } from "../../traces/trace.ts";
import { requestsTo } from "../device.ts";
import { EngineFit, type Fit, type FitContext } from "./engine_fit.ts";

type Advice = Pick<Fit, "settings" | "notes">;

const ALIGNED_REALLOC = "the sizes are estimates, since the trace reallocates an aligned block, " +
  "which keeps its alignment here and not in C";

/** The settings of another heap of the original, from a search of its own, or why it has none. */
function siblingOf(fit: Fit, sibling: Subject, recorded: Trace, context: FitContext): Advice {
  const { mallocAlign: own, settings: [usual] } = sibling.modelled!;
  const trace = requestsTo(sibling, recorded);
  const align = trace.mallocAlign ?? own;
  const none = (why: string): Advice => ({
    settings: [],
    notes: [`no line for ${usual!.where}, ${why}`],
  });
  if (align < own) return none(`which aligns to at least ${own}`);
  if ((trace.doubts?.length ?? 0) > (recorded.doubts?.length ?? 0)) {
    return none(`which cannot align to more than ${own}`);
  }
  const { settings } = new EngineFit(sibling, { ...context, trace, summary: summarise(trace) })
    .result();
  if (settings.length === 0) return none("since no size serves");
  // The row's own alignment does not speak for this line.
  const suffix = trace.mallocAlign === fit.mallocAlign ? "" : ` aligned to ${align}`;
  return { settings: settings.map((one) => ({ ...one, where: one.where + suffix })), notes: [] };
}

function reallocatesAligned({ mallocAlign }: Modelled, { kinds, alignLogs }: Trace): boolean {
  return kinds.some((kind, i) => kind === REALLOC && 2 ** alignLogs[i]! > mallocAlign);
}

export function withDeviceAdvice<Result extends Fit>(
  fit: Result,
  subject: Subject,
  recorded: Trace,
  context: FitContext,
): Result {
  const modelled = subject.modelled!;
  if (fit.arenaBytes === null) {
    const port = fit.request && modelled.portFor?.(fit.request.align);
    return port ? { ...fit, notes: [...fit.notes, port] } : fit;
  }
  const parts = [fit, ...subject.siblings!().map((one) => siblingOf(fit, one, recorded, context))];
  const isEstimate = modelled.reallocForgetsAlign && reallocatesAligned(modelled, context.trace);
  return {
    ...fit,
    settings: parts.flatMap(({ settings }) => settings),
    notes: [...parts.flatMap(({ notes }) => notes), ...isEstimate ? [ALIGNED_REALLOC] : []],
  };
}
