import type { Subject } from "../engines/subject.ts";
import type { Trace } from "../traces/trace.ts";
import { Replay } from "./replay.ts";

/** How long one worker spends on an engine. */
export interface TimingPlan {
  /** Untimed replaying before anything is timed. Every trace is replayed at least once. */
  warmUpMs: number;
  /** For each trace, after at least one timed replay. */
  measureMs: number;
  mostRuns: number;
}

export const QUICK_TIMING: TimingPlan = { warmUpMs: 170, measureMs: 10, mostRuns: 9 };

/** Short calls let V8 compile the loop as a whole function, not just from inside it. */
const STRIDE = 2048;

/**
 * Times replays in this isolate, and returns for each trace the nanoseconds per operation of each.
 * Every replay has a fresh allocator, made outside the timed region in pages that are mapped.
 */
export function timeReplays(
  subject: Subject,
  traces: readonly Trace[],
  arenaBytes: number,
  plan: TimingPlan,
  beat: () => void = () => {},
): number[][] {
  let reuse: Uint8Array | undefined;
  const players = traces.map((trace) => {
    const replay = new Replay(trace, subject.maxAlign);
    const ops = trace.kinds.length;
    return (): number => {
      const arena = subject.open(arenaBytes, { reuse })!;
      replay.restart();
      const started = performance.now();
      for (let from = 0; from < ops; from += STRIDE) {
        replay.run(arena, from, Math.min(ops, from + STRIDE));
        beat();
      }
      const elapsed = performance.now() - started;
      reuse = arena.bytes;
      return elapsed;
    };
  });
  // Only replaying counts as warming up, unless making allocators takes far longer.
  const giveUpAt = performance.now() + 2 * plan.warmUpMs;
  let warmed = 0;
  do for (const play of players) warmed += play(); while (
    warmed < plan.warmUpMs && performance.now() < giveUpAt
  );
  return players.map((play, i) => {
    const samples: number[] = [];
    const stopAt = performance.now() + plan.measureMs;
    do samples.push(play() * 1e6 / traces[i]!.kinds.length); while (
      performance.now() < stopAt && samples.length < plan.mostRuns
    );
    return samples;
  });
}
