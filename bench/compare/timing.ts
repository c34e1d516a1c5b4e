import type { Subject } from "../../engines/subject/subject.ts";
import { beat } from "../../support/watchdog.ts";
import type { Trace } from "../../traces/trace.ts";
import { Replay } from "../replay.ts";

/** Short calls let V8 compile the loop as a whole function, not just from inside it. */
const STRIDE = 2048;
const LONG_REPLAY_MS = 100;
/** A list walk is compiled well before this. */
const BRIEF_MS = 30;

/** How to ready a worker. */
export interface WarmUp {
  /** Replay for at least this long. */
  milliseconds: number;
  /** The trace to begin with. */
  first?: number;
  /** The traces whose time goes to walking lists, beside which cold pages count for nothing. */
  listBound?: readonly number[];
}

/** One timed replay. */
export interface Lap {
  nsPerOp: number;
  /** The time before it, to make the allocator. Restoring a module's memory is not the module's. */
  setupNs: number | null;
}

/**
 * Times one engine's replays in this isolate. Every replay has a fresh allocator, made outside the
 * timed region in pages that the warm-up has mapped.
 */
export class Stopwatch {
  readonly #replays: Replay[];
  #reuse: Uint8Array | undefined;

  constructor(
    readonly subject: Subject,
    readonly traces: readonly Trace[],
    readonly arenaBytes: number,
  ) {
    this.#replays = traces.map((trace) => new Replay(trace, subject.maxAlign));
  }

  /** Replays every trace at least once, though a list-bound one only in part. */
  warmUp({ milliseconds, first = 0, listBound = [] }: WarmUp): void {
    // Only replaying counts, unless making allocators takes far longer.
    const giveUpAt = performance.now() + 1.5 * milliseconds;
    const count = this.traces.length;
    let warmed = 0;
    for (let n = 0; n < count || (warmed < milliseconds && performance.now() < giveUpAt); n++) {
      const index = (first + n) % count;
      warmed += this.#play(index, listBound.includes(index) ? BRIEF_MS : Infinity).replayMs;
    }
  }

  /** Replays one trace at least once. */
  time(index: number, milliseconds: number, mostRuns: number): Lap[] {
    // Something else has run since, so the first replay refills the caches, unless it is so long
    // that this makes no difference.
    const first = this.#play(index);
    const runs = first.replayMs > LONG_REPLAY_MS ? [first] : [];
    const stopAt = performance.now() + milliseconds - first.replayMs * runs.length;
    while (runs.length === 0 || (runs.length < mostRuns && performance.now() < stopAt)) {
      runs.push(this.#play(index));
    }
    return runs.map(({ replayMs, setupMs }) => ({
      nsPerOp: 1e6 * replayMs / this.traces[index]!.kinds.length,
      setupNs: this.subject.ownsMemory ? null : 1e6 * setupMs,
    }));
  }

  #play(index: number, mostMs: number = Infinity): { setupMs: number; replayMs: number } {
    const replay = this.#replays[index]!;
    const ops = this.traces[index]!.kinds.length;
    const isWatched = !this.subject.trusted;
    replay.restart();
    if (isWatched) beat();
    const opened = performance.now();
    const arena = this.subject.open(this.arenaBytes, { reuse: this.#reuse })!;
    const started = performance.now();
    for (let from = 0; from < ops; from += STRIDE) {
      replay.run(arena, from, Math.min(ops, from + STRIDE));
      if (isWatched) beat();
      if (mostMs < Infinity && performance.now() - started > mostMs) break;
    }
    const replayMs = performance.now() - started;
    this.#reuse = arena.bytes;
    return { setupMs: started - opened, replayMs };
  }
}
