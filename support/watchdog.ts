/** A count in shared memory, which a worker raises as it works and its client watches. */

/** When to give up on a worker, and what to say then. `place` is what its last beat gave. */
export interface Stall {
  /** How long the pulse may stand still there. */
  seconds(place: number): number;
  error(place: number): Error;
}

const BEATS = 0;
const PLACE = 1;
/** Looks are counted, not timed, so that a suspended process is not taken for a stalled one. */
const LOOKS_PER_SECOND = 4;

/** Outside a worker, nobody watches it. */
let ownPulse: Int32Array = new Int32Array(2);

export function newPulse(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(8));
}

/** Makes this thread's beats show in a pulse that another watches. */
export function adoptPulse(pulse: Int32Array): void {
  ownPulse = pulse;
}

/** Shows progress. `place` says what is about to be done, such as which step. */
export function beat(place: number = 0): void {
  ownPulse[BEATS]!++;
  ownPulse[PLACE] = place;
}

/** Watches from the next beat on, since a worker can be slow to start. Returns how to stop. */
export function watch(pulse: Int32Array, stall: Stall, fail: (error: Error) => void): () => void {
  let seen = Atomics.store(pulse, BEATS, 0);
  let stillLooks = 0;
  const timer = setInterval(() => {
    const beats = Atomics.load(pulse, BEATS);
    const place = Atomics.load(pulse, PLACE);
    stillLooks = beats === seen && beats !== 0 ? stillLooks + 1 : 0;
    seen = beats;
    if (stillLooks >= stall.seconds(place) * LOOKS_PER_SECOND) fail(stall.error(place));
  }, 1000 / LOOKS_PER_SECOND);
  return () => clearInterval(timer);
}
