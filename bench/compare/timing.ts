import type { Subject } from "../../engines/subject/subject.ts";
import type { Trace } from "../../traces/trace.ts";
import { Replay } from "../replay.ts";

/** Short calls let V8 compile the loop as a whole function, not just from inside it. */
const STRIDE = 2048;
const LONG_REPLAY_MS = 100;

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
    readonly beat: () => void = () => {},
  ) {
    this.#replays = traces.map((trace) => new Replay(trace, subject.maxAlign));
  }

  /** Replays every trace at least once, starting at `first`, and for at least this long. */
  warmUp(milliseconds: number, first: number = 0): void {
    // Only replaying counts, unless making allocators takes far longer.
    const giveUpAt = performance.now() + 2 * milliseconds;
    const count = this.traces.length;
    let warmed = 0;
    for (
      let n = 0;
      n < count || (warmed < milliseconds && performance.now() < giveUpAt);
      n++
    ) {
      warmed += this.#play((first + n) % count);
    }
  }

  /** Replays one trace at least once, and returns the nanoseconds per operation of each replay. */
  time(index: number, milliseconds: number, mostRuns: number): number[] {
    const perOp = 1e6 / this.traces[index]!.kinds.length;
    // Something else has run since, so the first replay refills the caches, unless it is so long
    // that this makes no difference.
    const first = this.#play(index);
    const samples = first > LONG_REPLAY_MS ? [first * perOp] : [];
    const stopAt = performance.now() + milliseconds - first * samples.length;
    while (samples.length === 0 || (samples.length < mostRuns && performance.now() < stopAt)) {
      samples.push(this.#play(index) * perOp);
    }
    return samples;
  }

  #play(index: number): number {
    const replay = this.#replays[index]!;
    const ops = this.traces[index]!.kinds.length;
    const arena = this.subject.open(this.arenaBytes, { reuse: this.#reuse })!;
    replay.restart();
    const started = performance.now();
    for (let from = 0; from < ops; from += STRIDE) {
      replay.run(arena, from, Math.min(ops, from + STRIDE));
      this.beat();
    }
    const elapsed = performance.now() - started;
    this.#reuse = arena.bytes;
    return elapsed;
  }
}
