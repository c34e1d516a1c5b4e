import {
  assert,
  assertEquals,
  assertNotEquals,
  assertRejects,
  assertStringIncludes,
} from "@std/assert";
import { loadSubject } from "../../engines/subject/load.ts";
import { ENGINES } from "../../engines/registry.ts";
import { moduleSubject } from "../../engines/subject/user_module.ts";
import { inTempDir } from "../../support/_test_tools.ts";
import { TraceBuilder } from "../../traces/builder.ts";
import { ONE_SIZE, spoiled, testdata, writeFirstFit } from "../_test_allocators.ts";
import { checkTrace } from "../execute/check_trace.ts";
import { fuzz, type FuzzResult, replay } from "../mod.ts";
import { maximise } from "../search/maximise.ts";

const countsOf = ({ engines }: FuzzResult) => engines.map((engine) => ({ ...engine, seconds: 0 }));

Deno.test("fuzz() raises no false alarm on the engines or on users' sound allocators", async () => {
  const users = ["first_fit.ts", "segregated/mod.ts", "bitmap.js", "buddy.js"].map(testdata);
  const result = await fuzz([...ENGINES.map(({ name }) => name), ...users], {
    runs: 1000,
    seed: 1,
  });
  assertEquals(result.findings, []);
  assertEquals(result.executions, 1000 * (ENGINES.length + users.length));
  for (const { engine, edges, totalEdges, notes } of result.engines) {
    assert(edges > totalEdges / 2, engine);
    assertEquals(notes, []);
  }
});

Deno.test("fuzz() makes the same run from the same seed, with one job or two", async () => {
  const run = async (seed: number, jobs: number) =>
    countsOf(await fuzz(testdata("segregated/mod.ts"), { runs: 3001, seed, jobs }));
  const one = await run(5, 1);
  const two = await run(5, 2);
  assertEquals(await run(5, 1), one);
  assertEquals(await run(5, 2), two);
  assertEquals(two[0]!.executions, 3001);
  assertNotEquals(await run(6, 1), one);
});

Deno.test("fuzz() shrinks a fault of one size, and stops unless told to keep going", () =>
  inTempDir(async (dir) => {
    const path = writeFirstFit(dir, ...ONE_SIZE);
    const { findings, engines } = await fuzz([path, "slab"], { runs: 20_000, seed: 1 });
    assertEquals([findings.length, engines.length], [1, 1]);
    const { sequence, steps, oracle } = findings[0]!;
    assert(steps <= 4 && sequence.steps.some((step) => step[2] === 7919));
    assertEquals((await replay(path, sequence))?.oracle, oracle);
    assertEquals(await replay(testdata("first_fit.ts"), sequence), null);
    const all = await fuzz(path, { runs: 6000, seed: 1, keepGoing: true });
    assertEquals(all.executions, 6000);
    assert(all.findings.length >= 1 && all.findings.length <= 3, `${all.findings.length} findings`);
  }));

Deno.test("fuzz() reports an endless loop in code that has no probes", async () => {
  const hangs = spoiled(() => ({
    realloc(): never {
      for (;;);
    },
  }));
  const [finding] = (await fuzz(hangs, { runs: 1000, seed: 1 })).findings;
  assertEquals([finding?.oracle, finding?.sequence.steps.at(-1)?.[0]], ["step limit", "realloc"]);
});

Deno.test("fuzz() takes a call that is slow, but ends, for no fault", () =>
  inTempDir(async (dir) => {
    const slow = "if (size === 9) for (let i = 0; i < 2e6; i++); let walked = 0;";
    const path = writeFirstFit(dir, "let walked = 0;", slow);
    assertEquals((await fuzz(path, { runs: 300, seed: 1 })).findings, []);
  }));

Deno.test("fuzz() still reports a failure that does not happen again, and says so", async () => {
  let frees = 0;
  const once = spoiled((p) => ({
    free: (at) => (new Array(++frees === 500 ? -1 : 0), p.free(at)),
  }));
  const { findings } = await fuzz(once, { runs: 200, seed: 1 });
  assertStringIncludes(findings[0]!.explanation, "did not fail again");
});

Deno.test("fuzz() says when an allocator declines every arena, and rejects bad arguments", async () => {
  const { engines } = await fuzz({ name: "never", create: () => null }, { runs: 50 });
  assertStringIncludes(engines[0]!.notes.join(), "served no request");
  await assertRejects(() => fuzz("tlsf", { seconds: NaN }), RangeError, "seconds must be");
  await assertRejects(() => fuzz(spoiled(() => ({})), { jobs: 2 }), TypeError, "path or URL");
  await assertRejects(
    () => fuzz(spoiled(() => ({ free: undefined }))),
    TypeError,
    "free is a function",
  );
});

Deno.test("fuzz() finds three different faults in @thi.ng/malloc", async () => {
  const adapter = new URL("../../examples/thi_ng_malloc.ts", import.meta.url);
  const { findings } = await fuzz(adapter, { runs: 3000, seed: 1, keepGoing: true });
  const sizes = findings.map(({ sequence }) => sequence.steps.map((step) => step[2] ?? 0));
  assert(sizes.some((steps) => steps.length === 1 && steps[0]! > 2 ** 30), "a size wraps");
  assert(
    findings.some(({ oracle }) => oracle !== "drain" && oracle !== "bounds"),
    "blocks collide",
  );
  assert(findings.some(({ oracle }) => oracle === "drain"), "space is lost");
});

Deno.test("checkTrace() passes a sound engine, and names the step at which another fails", async () => {
  const builder = new TraceBuilder();
  const first = builder.alloc(40, 8);
  builder.realloc(builder.alloc(20, 8), 30);
  builder.free(first);
  const trace = builder.finish("three");
  for (const { name } of ENGINES) {
    assertEquals(checkTrace(await loadSubject(name), trace, 65536), null);
  }
  const failure = checkTrace(moduleSubject(spoiled(() => ({ realloc: () => 8 }))), trace, 1024);
  assertEquals([failure?.oracle, failure?.step], ["overlap", 2]);
});

Deno.test("maximise() climbs to a high score, and its trace ends with the call that scored", async () => {
  const subject = await loadSubject("slab");
  let live = 0;
  const { score, trace } = maximise({
    open: () => subject.open(64 * 300),
    maxAlign: 64,
    maxSize: 48,
    runs: 2000,
    objective: {
      begin: () => live = 0,
      afterCall: (kind, _bytes, address) =>
        live += kind === 2 ? -1 : kind === 0 && address >= 0 ? 1 : 0,
    },
  });
  assertEquals([score, trace.kinds.at(-1)], [300, 0]);
  assert(Math.max(...trace.sizes) <= 48);
});

Deno.test("fuzz() names the module's own line when a fill throws", () =>
  inTempDir(async (dir) => {
    const path = writeFirstFit(dir, "let walked = 0;", "let walked = 0; this.missing.fill(0);");
    const { findings } = await fuzz(path, { runs: 100, seed: 1 });
    assertStringIncludes(findings[0]!.explanation, "(at mine.ts:36)");
  }));

/** A first-fit allocator that spoils the middle of each payload of 2^`bits` bytes that it moves. */
function spoilingMiddles(dir: string, bits: number): string {
  const middle = "moved + (oldSize >> 1)";
  const spoil = `this.bytes.fill(0, ${middle}, ${middle} + (oldSize >> ${bits}));`;
  return writeFirstFit(dir, "this.free(address);", `${spoil} this.free(address);`);
}

Deno.test("fuzz() finds a copy that spoils only the middle of a long payload, with every seed", () =>
  inTempDir(async (dir) => {
    const path = spoilingMiddles(dir, 18);
    for (const seed of [1, 2, 3, 4]) {
      const { findings } = await fuzz(path, { runs: 40_000, seed });
      assertEquals(findings.map(({ oracle }) => oracle), ["contents"], `seed ${seed}`);
    }
  }));

Deno.test("a branch that spoils a copy of many MiB is found, and shrunk to that copy", () =>
  inTempDir(async (dir) => {
    const spoil = "if (oldSize > 5000000) this.bytes[moved + (oldSize >> 1)] ^= 1;";
    const path = writeFirstFit(dir, "this.free(address);", `${spoil} this.free(address);`);
    for (const thorough of [false, true]) {
      const { findings } = await fuzz(path, { runs: 15_000, seed: 1, thorough });
      const shrunk = findings.map(({ oracle, sequence }) => [oracle, sequence.steps.length]);
      assertEquals(shrunk, [["contents", 2]], `thorough: ${thorough}`);
    }
  }));

Deno.test("a thorough campaign also checks the middle of a payload of over 1 MiB", () =>
  inTempDir(async (dir) => {
    const { findings } = await fuzz(spoilingMiddles(dir, 21), {
      runs: 40_000,
      seed: 2,
      thorough: true,
    });
    assertEquals(findings.map(({ oracle }) => oracle), ["contents"]);
  }));
