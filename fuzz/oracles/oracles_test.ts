import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import type { Allocator } from "../../engines/allocator.ts";
import { Random } from "../../support/random.ts";
import { type Pieces, spoiled, testdata } from "../_test_allocators.ts";
import { reproduce } from "../triage/fault.ts";
import { replay, type SequenceStep } from "../mod.ts";
import { fromSequence } from "../target/sequence.ts";
import { loadTarget } from "../target/load.ts";
import { LivePayload, LivePayloads } from "./live_blocks.ts";
import { Violation } from "./violation.ts";

const STEPS: SequenceStep[] = [
  ["alloc", 1, 40, 16],
  ["alloc", 2, 20, 16],
  ["realloc", 2, 30],
  ["realloc", 2, 99],
  ["alloc", 3, 99, 1],
  ["free", 1],
];
const SEQUENCE = { start: 128, size: 256, fill: 0xa5, steps: STEPS };

function moved(p: Pieces, address: number, copied: number): number {
  const to = p.alloc(1, 1);
  p.bytes.copyWithin(to, address, address + copied);
  p.free(address);
  return to;
}

const CASES: [string, string, RegExp, (p: Pieces) => Partial<Allocator>][] = [
  [
    "overlap",
    "a payload wholly inside another",
    /^At step 2: b2 .* shares 20 bytes with the live b1/m,
    (p) => ({ alloc: (n, a) => n === 20 ? 144 : p.alloc(n, a) }),
  ],
  [
    "alignment",
    "an alloc",
    /^At step 2: b2 \(20 bytes at 200\) is not aligned to 16/m,
    (p) => ({ alloc: (n, a) => p.alloc(n, a) + (n === 20 ? 8 : 0) }),
  ],
  ["alignment", "a realloc", /^At step 3: .* not aligned/m, () => ({ realloc: (at) => at + 8 })],
  [
    "bounds",
    "a payload over the end",
    /^At step 2: .* not inside the arena 128…384/m,
    (p) => ({ alloc: (n, a) => n === 20 ? 368 : p.alloc(n, a) }),
  ],
  [
    "bounds",
    "a result that is no integer",
    /returned NaN/,
    (p) => ({ alloc: (n, a) => n === 20 ? NaN : p.alloc(n, a) }),
  ],
  [
    "contents",
    "a bystander",
    /^At step 6: byte 3 of the live b2/m,
    (p) => ({ free: (at) => (p.bytes[at + 67]! ^= 1, p.free(at)) }),
  ],
  [
    "contents",
    "a copy that is one byte short",
    /^At step 3: byte 19 of the live b2/m,
    (p) => ({ realloc: (at, old) => moved(p, at, old - 1) }),
  ],
  [
    "guard",
    "the byte below",
    /byte at 127, outside/,
    (p) => ({ free: (at) => (p.bytes[127] = 0, p.free(at)) }),
  ],
  [
    "guard",
    "the byte above",
    /byte at 384, outside/,
    (p) => ({ free: (at) => (p.bytes[384] = 0, p.free(at)) }),
  ],
  [
    "drain",
    "one lost piece of four",
    /serves 3 requests of 64 bytes, but the fresh heap served 4/,
    (p) => ({ free: (at) => void (at !== 192 && p.free(at)), stats: undefined }),
  ],
  [
    "clean failure",
    "damage",
    /^At step 4: the request was refused, yet byte 0/m,
    (p) => ({ realloc: (at, _, __, n) => n > 64 ? (p.bytes[at]! ^= 1, -1) : at }),
  ],
  [
    "clean failure",
    "space taken",
    /^At step 5: the request was refused, yet took 64 bytes/m,
    (p) => ({ alloc: (n, a) => n === 99 ? (p.alloc(1, 1), -1) : p.alloc(n, a) }),
  ],
  [
    "structure",
    "check()",
    /^At step 2: check\(\) failed: two/m,
    (p) => ({ check: () => assert(p.used.size < 2, "two") }),
  ],
  [
    "structure",
    "a live block listed as free",
    /byte 128 of the live b1/,
    (p) => ({ blocks: () => [...p.blocks()].map((block) => ({ ...block, used: false })) }),
  ],
  [
    "structure",
    "blocks out of order",
    /the block before ends at 384/,
    (p) => ({ blocks: () => [...p.blocks()].reverse() }),
  ],
  [
    "accounting",
    "a total that drifts",
    /on the fresh heap they added up to 256/,
    (p) => ({ stats: () => ({ ...p.stats(), usedBytes: 63 * p.used.size }) }),
  ],
  [
    "accounting",
    "too few used bytes",
    /live payloads alone take 40/,
    () => ({ stats: () => ({ usedBytes: 0, freeBytes: 256, overheadBytes: 0 }) }),
  ],
  [
    "crash",
    "free",
    /^At step 6: free\(\) threw RangeError/m,
    () => ({ free: () => void new Array(-1) }),
  ],
  [
    "crash",
    "a query on the fresh heap",
    /^On the fresh heap: stats\(\) threw/m,
    (p) => ({ stats: () => (new Array(p.used.size - 1), p.stats()) }),
  ],
];

Deno.test("replay() finds no fault in the allocator that the other tests spoil", async () => {
  assertEquals(await replay(spoiled(() => ({})), SEQUENCE), null);
});

for (const [oracle, what, explanation, spoil] of CASES) {
  Deno.test(`the ${oracle} oracle fires for ${what}`, async () => {
    const fault = await replay(spoiled(spoil), SEQUENCE);
    assertEquals(fault?.oracle, oracle);
    assertMatch(fault!.explanation, explanation);
  });
}

async function patched(engine: string, from: string, to: string, steps: SequenceStep[]) {
  const target = await loadTarget(engine, { patch: (source) => source.replace(from, to) });
  return reproduce(target, fromSequence({ start: 0, size: 4096, fill: 0, steps }))?.fault;
}

Deno.test("the drain oracle fires for a missed merge", async () => {
  const steps: SequenceStep[] = [["alloc", 1, 8, 1], ["alloc", 2, 8, 1]];
  const fault = await patched(testdata("first_fit.ts"), "if (below > 0)", "if (false)", steps);
  assertEquals(fault?.oracle, "drain");
  assertStringIncludes(fault!.message, "refuses 4088 bytes");
});

Deno.test("the refit oracle fires when an engine refuses what its rule promises", async () => {
  const from = "alloc(size, align) {";
  const fault = await patched("slab", from, `${from} if (size === 9) return -1;`, [[
    "alloc",
    1,
    9,
    1,
  ]]);
  assertEquals(fault?.oracle, "refit");
});

Deno.test("the step limit fires for an endless loop, even one that catches errors", async () => {
  const loop = "if (size === 9) try { for (;;); } catch {} let walked = 0;";
  const fault = await patched(testdata("first_fit.ts"), "let walked = 0;", loop, [[
    "alloc",
    1,
    9,
    1,
  ]]);
  assertEquals(fault?.oracle, "step limit");
});

Deno.test("LiveBlocks agrees with a search of every pair", () => {
  const random = new Random(1);
  const live = new LivePayloads(0, 40_000);
  let kept: LivePayload[] = [];
  for (let id = 1; id < 6000; id++) {
    const block = new LivePayload(id, 1, random.below(39_000), random.below(24));
    const { address, size } = block;
    const clash = size > 0 &&
      kept.some((b) => b.size > 0 && b.address < address + size && address < b.address + b.size);
    if (clash) {
      const copy = new LivePayloads(0, 40_000);
      if (id % 20 !== 0) continue;
      for (const b of kept) copy.add(new LivePayload(b.id, 1, b.address, b.size));
      let thrown;
      try {
        copy.add(block);
      } catch (error) {
        thrown = error;
      }
      assert(thrown instanceof Violation);
    } else if (random.chance(0.6) || kept.length === 0) {
      live.add(block);
      kept.push(block);
    } else live.remove(kept.splice(random.below(kept.length), 1)[0]!);
  }
  const listed = [];
  for (let block = live.lowest; block; block = block.above) listed.push(block.id);
  kept = kept.filter((block) => block.size > 0).sort((a, b) => a.address - b.address);
  assert(kept.length > 300);
  assertEquals(listed, kept.map((block) => block.id));
});
