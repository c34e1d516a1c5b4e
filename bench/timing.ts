import type { Arena, Subject } from "../engines/subject.ts";
import type { Trace } from "../traces/trace.ts";
import { Replay } from "./replay.ts";

/** How long one worker spends on one engine and trace. Each phase makes at least one replay. */
export interface TimingPlan {
  warmUpMs: number;
  measureMs: number;
  mostRuns: number;
}

export const QUICK_TIMING: TimingPlan = { warmUpMs: 40, measureMs: 10, mostRuns: 9 };

/** Short calls let V8 compile the loop as a whole function, not just from inside it. */
const STRIDE = 2048;

function play(replay: Replay, arena: Arena, ops: number, beat: () => void): void {
  for (let from = 0; from < ops; from += STRIDE) {
    replay.run(arena, from, Math.min(ops, from + STRIDE));
    beat();
  }
}

/**
 * Times replays in this isolate, and returns the nanoseconds per operation of each. Every timed
 * replay has a fresh allocator, made outside the timed region in pages that are already mapped.
 */
export function timeReplays(
  subject: Subject,
  trace: Trace,
  arenaBytes: number,
  plan: TimingPlan,
  beat: () => void = () => {},
): number[] {
  const ops = trace.kinds.length;
  const replay = new Replay(trace, subject.maxAlign);
  let arena = subject.open(arenaBytes)!;
  const renew = (): void => {
    arena = subject.open(arenaBytes, { reuse: arena.bytes })!;
    replay.restart();
  };
  // Only replaying counts as warming up, unless making allocators takes far longer.
  const giveUpAt = performance.now() + 10 * plan.warmUpMs;
  for (let warmed = 0; warmed < plan.warmUpMs && performance.now() < giveUpAt; renew()) {
    const started = performance.now();
    play(replay, arena, ops, beat);
    warmed += performance.now() - started;
  }
  const samples: number[] = [];
  for (const stopAt = performance.now() + plan.measureMs;; renew()) {
    const started = performance.now();
    play(replay, arena, ops, beat);
    const ended = performance.now();
    samples.push((ended - started) * 1e6 / ops);
    if (ended >= stopAt || samples.length === plan.mostRuns) return samples;
  }
}
