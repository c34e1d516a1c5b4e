import { assertEquals, assertThrows } from "@std/assert";
import {
  Buddy,
  BuddyHeap,
  EngineError,
  type EngineErrorKind,
  ObservedMemory,
  Slab,
  SlabHeap,
  SlabPool,
  Tlsf,
} from "../mod.ts";

export function bytes(length: number) {
  return new Uint8Array(length);
}

export function assertKind(kind: EngineErrorKind, run: () => unknown) {
  assertEquals(assertThrows(run, EngineError).kind, kind);
}

/** A memory whose `during` lists accesses: `R16/8` in the heap, and by width alone outside it. */
export function watched(length: number) {
  let heap: string[] = [];
  let outside: string[] = [];
  const note = (kind: string) => (address: number, width: number) => {
    if (address < length) heap.push(`${kind}${address}/${width}`);
    else outside.push(`${kind}${width}`);
  };
  const memory = new ObservedMemory(bytes(length), {
    read: note("R"),
    write: note("W"),
    prefetch: (address) => heap.push(`P${address}`),
    copy: (target, source, size) => heap.push(`C${source}>${target}/${size}`),
  });
  const during = (run: () => unknown) => {
    [heap, outside] = [[], []];
    run();
    return { heap: heap.join(" "), outside: outside.join(" ") };
  };
  return { memory, during };
}

/** The public class of each engine that takes a memory. */
export const CLASSES = {
  "buddy": Buddy,
  "buddy-heap": BuddyHeap,
  "slab": Slab,
  "slab-pool": SlabPool,
  "slab-heap": SlabHeap,
  "tlsf": Tlsf,
};
