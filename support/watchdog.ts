/** When to give up on a worker, and what to say then. */
export interface Stall {
  /** How long its pulse may stand still. */
  seconds: number;
  /** `place` is what the last beat gave. */
  error(place: number): Error;
}

const BEATS = 0;
const PLACE = 1;
/** Looks are counted, not timed, so that a suspended process is not taken for a stalled one. */
const LOOKS_PER_SECOND = 4;

/** A count in shared memory, which one thread raises as it works and another watches. */
export class Pulse {
  readonly #cells: Int32Array;

  constructor(readonly buffer: SharedArrayBuffer = new SharedArrayBuffer(8)) {
    this.#cells = new Int32Array(buffer);
  }

  /** Shows progress. `place` says what is about to be done, such as which step. */
  beat(place: number = 0): void {
    this.#cells[BEATS]!++;
    this.#cells[PLACE] = place;
  }

  /** Watches from the next beat on, since a worker can be slow to start. Returns how to stop. */
  watch(stall: Stall, fail: (error: Error) => void): () => void {
    let seen = Atomics.store(this.#cells, BEATS, 0);
    let stillLooks = 0;
    const timer = setInterval(() => {
      const beats = Atomics.load(this.#cells, BEATS);
      stillLooks = beats === seen && beats !== 0 ? stillLooks + 1 : 0;
      seen = beats;
      if (stillLooks < stall.seconds * LOOKS_PER_SECOND) return;
      fail(stall.error(Atomics.load(this.#cells, PLACE)));
    }, 1000 / LOOKS_PER_SECOND);
    return () => clearInterval(timer);
  }
}
