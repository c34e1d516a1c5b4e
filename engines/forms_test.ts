import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { Buddy, BuddyHeap, type Engine, Memory, ObservedMemory, SlabHeap } from "../mod.ts";
import { anyOptions, bytes } from "./_test_support.ts";
import { SEARCHES } from "./common/search.ts";
import { ENGINES } from "./registry.ts";

const ARENA = 2 ** 17;
const IDLE = { read() {}, write() {}, prefetch() {}, copy() {} };

const anyStep = fc.record({
  call: fc.constantFrom("alloc", "alloc", "alloc", "free", "free", "realloc", "realloc", "wild"),
  pick: fc.nat(),
  size: fc.oneof(
    { weight: 6, arbitrary: fc.nat(300) },
    { weight: 3, arbitrary: fc.nat(20000) },
    { weight: 1, arbitrary: fc.constantFrom(2 ** 29, 2 ** 31 - 1, 2 ** 32 + 8, -1, 1.5, NaN) },
  ),
  align: fc.constantFrom(1, 8, 8, 16, 16, 32, 256, 8192, 2 ** 30, 2 ** 40, 0, 3),
});
type Step = typeof anyStep extends fc.Arbitrary<infer T> ? T : never;

/** What each call returned or threw. */
function play(engine: Engine, steps: Step[]) {
  const live: { address: number; size: number; align: number }[] = [];
  const take = ({ call, pick, size, align }: Step) => {
    const block = live[pick % live.length];
    if (call === "wild") return engine.free([-8, 4.5, 2 * ARENA][pick % 3]!, size, align);
    if (call === "alloc" || block === undefined) {
      const address = engine.alloc(size, align);
      if (address !== -1) live.push({ address, size, align });
      return address;
    }
    if (call === "free") {
      live.splice(live.indexOf(block), 1);
      return engine.free(block.address, block.size, block.align);
    }
    const address = engine.realloc!(block.address, block.size, block.align, size);
    if (address !== -1) Object.assign(block, { address, size });
    return address;
  };
  return steps.map((step) => {
    try {
      return take(step);
    } catch (error) {
      return String(error);
    }
  });
}

for (const name of ["tlsf", "buddy", "buddy-heap", "slab-heap"]) {
  Deno.test(`${name}: the flat and the written form give the same results and bytes`, () => {
    const definition = ENGINES.find((engine) => engine.name === name)!;
    const searches = definition.words.search?.map((search) => ({ search })) ?? [{}];
    fc.assert(
      fc.property(
        fc.oneof(fc.constant({}), anyOptions(definition)),
        fc.constantFrom<object>(...searches),
        fc.constantFrom(0, 4096),
        fc.array(anyStep, { minLength: 150, maxLength: 300 }),
        (given, search, start, steps) => {
          const configuration = definition.configure(start, ARENA - start, { ...given, ...search });
          fc.pre(configuration !== null);
          const filled = () => bytes(ARENA).map((_, i) => i % 251);
          const memories = [new Memory(filled()), new ObservedMemory(filled(), IDLE)];
          const [flat, written] = memories.map((memory) => {
            const engine = definition.create(memory, configuration);
            const results = play(engine, steps);
            engine.check();
            return results;
          });
          assertEquals(flat, written);
          assert(memories[0]!.bytes.every((byte, i) => byte === memories[1]!.bytes[i]));
        },
      ),
      { seed: 1, numRuns: 60 },
    );
  });
}

Deno.test("a plain memory gets the flat form, which calls none of its accessors", () => {
  const shapes = [
    ["tlsf", {}],
    ["tlsf", { slLen: 64, wordSize: 4 }],
    ...["buddy", "buddy-heap", "slab-heap"].flatMap((name) =>
      SEARCHES.map((search) => [name, { search }] as const)
    ),
  ] as const;
  for (const [name, options] of shapes) {
    const definition = ENGINES.find((engine) => engine.name === name)!;
    const memory = new Memory(bytes(ARENA));
    const engine = definition.create(memory, definition.configure(0, ARENA, options)!);
    memory.get = () => assert(false, `${name} ran as written`) as never;
    engine.free(engine.alloc(5000, 8), 5000, 8);
    assertEquals(engine.stats().usedBytes, 0);
  }
});

Deno.test("a realloc that moves goes through a subclass's alloc and free", () => {
  for (const Base of [Buddy, BuddyHeap, SlabHeap] as (typeof Buddy)[]) {
    const sizes: number[] = [];
    class Counting extends Base {
      override alloc(size: number, align: number) {
        sizes.push(size);
        return super.alloc(size, align);
      }
    }
    class Wiping extends Base {
      override free(address: number, size: number, align: number) {
        memory.fill(0, address, address + size);
        super.free(address, size, align);
      }
    }
    const counting = new Counting(bytes(ARENA));
    counting.realloc(counting.alloc(100, 8), 100, 8, 5000);
    assertEquals(sizes, [100, 5000], Base.name);

    const memory = bytes(ARENA);
    const wiping = new Wiping(memory);
    const old = wiping.alloc(100, 8);
    memory[old + 99] = 7;
    const moved = wiping.realloc(old, 100, 8, 5000);
    assertEquals([memory[old + 99], memory[moved + 99]], [0, 7], Base.name);
  }
});
