/** Why no arena of any size serves a trace. */
import { formatSize } from "../../support/size.ts";
import { AllocatorFault } from "../../engines/subject/subject.ts";
import type { TraceSummary } from "../../traces/summary.ts";
import { FREE, type Trace } from "../../traces/trace.ts";
import { playChecked, type Prober } from "./prober.ts";
import { Replay } from "../replay.ts";
import { describeRequest, type Request, requestAt } from "../request.ts";

/** A request that stands in the way at every size, and why. */
export interface Obstacle {
  request: Request | null;
  reason: string;
}

function obstacleAt(trace: Trace, index: number, why: string): Obstacle {
  const request = requestAt(trace, index);
  return { request, reason: `the ${describeRequest(request)} at step ${request.step} ${why}` };
}

function firstRequest(trace: Trace, test: (size: number, align: number) => boolean): number {
  const { kinds, sizes, alignLogs } = trace;
  // What serves a request serves any smaller one, so only a new largest need be asked about.
  const largest = new Float64Array(256).fill(-1);
  return kinds.findIndex((kind, i) => {
    if (kind === FREE || sizes[i]! <= largest[alignLogs[i]!]!) return false;
    largest[alignLogs[i]!] = sizes[i]!;
    return test(sizes[i]!, 2 ** alignLogs[i]!);
  });
}

function beyondTheEngine(prober: Prober, summary: TraceSummary): Obstacle | null {
  const { subject, trace } = prober;
  // Pieces of one size do not grow with the arena; other engines' blocks may.
  const ample = subject.sizedFor
    ? 2 ** 16
    : 4 * Math.max(summary.largestRequest, summary.largestAlign);
  const engine = prober.open(ample)?.queries;
  if (engine === undefined) return null;
  const index = firstRequest(
    trace,
    (size, align) => ["TooLarge", "BadAlignment"].includes(engine.whyRefused(size, align) ?? ""),
  );
  if (index < 0) return null;
  const { size, align } = requestAt(trace, index);
  const why = engine.whyRefused(size, align) === "TooLarge"
    ? "is above the largest block"
    : "needs an alignment that the engine never gives";
  return obstacleAt(trace, index, why);
}

/** What can be seen without a replay. */
export function plainObstacle(prober: Prober, summary: TraceSummary): Obstacle | null {
  const { subject: { maxAlign, maxSize = Infinity, trusted }, trace, most } = prober;
  const limit = `the largest arena (${formatSize(most)})`;
  if (summary.largestRequest > most) {
    return obstacleAt(trace, firstRequest(trace, (size) => size > most), `is above ${limit}`);
  }
  if (summary.largestRequest > maxSize) {
    const index = firstRequest(trace, (size) => size > maxSize);
    return obstacleAt(trace, index, `is above the allocator's maxSize of ${maxSize}`);
  }
  if (summary.largestAlign > maxAlign) {
    const index = firstRequest(trace, (_, align) => align > maxAlign);
    return obstacleAt(trace, index, `needs an alignment above the allocator's ${maxAlign}`);
  }
  if (summary.peakLiveBytes > most) {
    const why = `brings live bytes to ${formatSize(summary.peakLiveBytes)}, above ${limit}`;
    return obstacleAt(trace, summary.peakStep - 1, why);
  }
  return trusted ? beyondTheEngine(prober, summary) : null;
}

/** Once every size has failed: what the largest of them refuses. */
export function lastObstacle(prober: Prober): Obstacle {
  const { subject, trace, trials } = prober;
  const largest = Math.max(...trials.keys());
  const arena = largest > 0 ? prober.open(largest) : null;
  if (arena === null) {
    return { request: null, reason: "it declines every arena that could hold the live bytes" };
  }
  const replay = new Replay(trace, subject.maxAlign);
  const index = playChecked(subject, arena, replay, trace.kinds.length);
  if (index < 0) throw unrepeatable(prober, largest);
  const { size, align } = requestAt(trace, index);
  const refusal = arena.queries?.whyRefused(size, align);
  const what = refusal === "ClassExhausted" ? "finds its class exhausted" : "is refused";
  return obstacleAt(trace, index, `${what} even in ${formatSize(largest)}, the most it can have`);
}

/** The error for an allocator that serves a trace one time and refuses it another. */
export function unrepeatable({ subject, trace }: Prober, bytes: number): Error {
  return new AllocatorFault(
    `"${subject.label}" gave different results for "${trace.name}" in two arenas of ${bytes} ` +
      "bytes: it may depend on old data in its memory, or keep state between arenas",
  );
}
