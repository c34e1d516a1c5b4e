/** Keeps a long computation's memory level. Left alone, V8 lets a heap grow to four times its use. */

/** The most garbage, of which the young generation alone may hold 32 MiB. */
const MOST_GARBAGE = 56 * 2 ** 20;
/**
 * V8 starts a collection when this much is allocated outside its heap. The pages are never touched.
 * A forced `gc()` would need a flag, and would throw the compiled code away.
 */
const BALLAST = 256 * 2 ** 20;

/** A user's module may keep a buffer for good, so only this many collections are spent on one. */
const MOST_ATTEMPTS = 16;

/** The least that has been held since a collection was last asked for. */
let least = Infinity;
/** For each buffer that `discard` still waits for, the collections that it has left. */
const awaited = new Set<{ attempts: number }>();
const collected = new FinalizationRegistry<{ attempts: number }>((wait) => awaited.delete(wait));

/** Starts a collection, which ends within some tens of milliseconds. */
function askForCollection(): void {
  least = Infinity;
  try {
    new ArrayBuffer(BALLAST);
  } catch {
    // With no room for it, V8 has collected all that it could before giving up.
  }
}

/**
 * Has `limitGarbage` ask for collections until this buffer is gone. One is not enough, since a
 * collection that is under way keeps what it has marked. Detaching the buffer would free it at once,
 * but V8 would then check for that in every access to any typed array.
 */
export function discard(buffer: ArrayBufferLike): void {
  const wait = { attempts: MOST_ATTEMPTS };
  awaited.add(wait);
  collected.register(buffer, wait);
}

/** Call this now and then. It asks for a collection once much garbage has gathered. */
export function limitGarbage(): void {
  const { heapUsed, external } = Deno.memoryUsage();
  least = Math.min(least, heapUsed + external);
  if (awaited.size > 0 || heapUsed + external >= least + MOST_GARBAGE) askForCollection();
  for (const wait of awaited) if (--wait.attempts === 0) awaited.delete(wait);
}
