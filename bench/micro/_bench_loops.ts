// The benchmarks import this once for each engine, under another query. Each copy of a loop then
// meets one class, as a real program's would, and no engine pays for having run after another.
import type { Allocator } from "../../engines/allocator.ts";

/** Pairs of calls in one iteration, so that microseconds per iteration read as nanoseconds per pair. */
export const PAIRS = 1000;
/** With TLSF's header this takes 64 bytes in every engine. */
export const REQUEST = 48;

/** Using each address keeps the work from being optimised away, and a refusal from passing. */
function served(address: number): number {
  if (address === -1) throw new Error("The benchmark's request was refused");
  return address;
}

export function fill(allocator: Allocator, blocks: number): Int32Array {
  return new Int32Array(blocks).map(() => served(allocator.alloc(REQUEST, 16)));
}

/** Takes a block and gives it back: a buddy splits its smallest hole down, and merges it again. */
export function pingPong(allocator: Allocator): void {
  for (let i = 0; i < PAIRS; i++) allocator.free(served(allocator.alloc(REQUEST, 16)), REQUEST, 16);
}

/** Frees runs of neighbours and allocates as many again. `picks` says where each run starts. */
export function churn(allocator: Allocator, live: Int32Array, picks: () => number): void {
  const run = 8;
  for (let done = 0; done < PAIRS; done += run) {
    const first = picks() % (live.length - run);
    for (let i = first; i < first + run; i++) allocator.free(live[i]!, REQUEST, 16);
    for (let i = first; i < first + run; i++) live[i] = served(allocator.alloc(REQUEST, 16));
  }
}
