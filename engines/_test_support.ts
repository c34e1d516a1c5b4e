import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import * as lab from "../mod.ts";
import { type Engine, EngineError, type EngineErrorKind, ObservedMemory } from "../mod.ts";
import type { EngineDefinition, EngineOptions } from "./definition.ts";
import { ENGINES } from "./registry.ts";
import { builtInSubject, checkOptions } from "./subject/built_in.ts";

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

/** The class of an engine's allocators, which `mod.ts` must export. */
export function classOf(name: string) {
  const definition = ENGINES.find((engine) => engine.name === name)!;
  const { constructor } = builtInSubject(definition).open(2 ** 17)!.allocator;
  assert(Object.values(lab).includes(constructor as never), `mod.ts lacks ${constructor.name}`);
  return constructor as new (memory: Uint8Array, options?: object) => Engine;
}

/** Fills a memory of 2 GiB to its very top, and empties it again. */
export function assertServesToTheTop(definition: EngineDefinition, given: EngineOptions = {}) {
  const engine = builtInSubject(definition, given).open(2 ** 31)!.allocator as Engine;
  const fresh = engine.stats().largestRequest;
  const blocks: [number, number][] = [];
  for (let size; (size = engine.stats().largestRequest) !== -1 && blocks.length < 3000;) {
    blocks.push([engine.alloc(size, 1), size]);
  }
  engine.check();
  assertEquals(engine.stats().freeBytes, 0);
  assert(blocks.every(([address, size]) => address >= 0 && address + size <= 2 ** 31));
  assert(blocks.some(([address, size]) => address + size > 2 ** 31 - 2 ** 13));
  for (const [address, size] of blocks) engine.free(address, size, 1);
  engine.check();
  assert(engine.stats().largestRequest >= fresh);
}

/** Any valid mix of the options that change an engine's addresses. */
export function anyOptions(definition: EngineDefinition) {
  const options = Object.entries({ ...definition.numbers, ...definition.choices })
    .filter(([, values]) => values.length > 0)
    .map(([option, values]) => [option, fc.constantFrom<number | string>(...values)]);
  return fc.record(Object.fromEntries(options)).filter((given) => {
    try {
      checkOptions(definition, given as EngineOptions);
      return true;
    } catch (error) {
      if (error instanceof EngineError) return false;
      throw error;
    }
  }) as fc.Arbitrary<EngineOptions>;
}

/** Every arena up to `most` bytes stays inside its range, and one with no hole writes nothing. */
export function assertKeepsToSmallArenas(
  create: (memory: Uint8Array, range: { start: number; size: number }) => Engine,
  starts: number[],
  most: number,
) {
  for (const start of starts) {
    for (let size = 0; size <= most; size++) {
      const memory = bytes(start + size + 32).fill(0xa5);
      const engine = create(memory, { start, size });
      const { freeBytes, overheadBytes, largestRequest } = engine.stats();
      const address = engine.alloc(Math.max(1, largestRequest), 1);
      engine.check();
      assertEquals([address !== -1, freeBytes + overheadBytes], [largestRequest > 0, size]);
      if (address !== -1) memory.fill(0xa5, start, start + size);
      assert(memory.every((byte) => byte === 0xa5), `${size} bytes at ${start}`);
    }
  }
}
