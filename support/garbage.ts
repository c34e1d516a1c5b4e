/** Keeps a long computation's memory level. Left alone, V8 lets a heap grow to four times its use. */

/** The most garbage, of which the young generation alone may hold 32 MiB. */
const MOST_GARBAGE = 56 * 2 ** 20;
/**
 * V8 starts a collection when this much is allocated outside its heap. The pages are never touched.
 * A forced `gc()` would need a flag, and would throw the compiled code away.
 */
const BALLAST = 256 * 2 ** 20;

/** The least that has been held since a collection was last asked for. */
let least = Infinity;

/** Starts a collection, which ends within some tens of milliseconds. */
export function askForCollection(): void {
  least = Infinity;
  try {
    new ArrayBuffer(BALLAST);
  } catch {
    // With no room for it, V8 has collected all that it could before giving up.
  }
}

/** Call this now and then. It asks for a collection once much garbage has gathered. */
export function limitGarbage(): void {
  const { heapUsed, external } = Deno.memoryUsage();
  least = Math.min(least, heapUsed + external);
  if (heapUsed + external >= least + MOST_GARBAGE) askForCollection();
}
