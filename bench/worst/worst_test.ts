import { assert, assertEquals } from "@std/assert";
import { loadSubject } from "../../engines/subject/load.ts";
import { moduleSubject } from "../../engines/subject/user_module.ts";
import { AccessCounter } from "./access_counter.ts";
import { Replay } from "../replay.ts";
import { dearestCalls } from "./scenarios.ts";
import { Script } from "./script.ts";
import { staircase, worstFootprint } from "./space_scenarios.ts";
import { growthOf, OPERATIONS, worst } from "./worst.ts";
import { searchWorst } from "./search.ts";

const ARENAS = [2 ** 16, 2 ** 18, 2 ** 20, 2 ** 22];

Deno.test("TLSF and the slabs make the same most accesses in any arena", async () => {
  // TLSF, from the table in docs/engines.md: a search of 4, a take-out of 7 and a filing of 9.
  const most = { "tlsf": [26, 30, 59], "slab": [4, 3, 7], "slab-pool": [10, 3, 13] };
  for (const [engine, expected] of Object.entries(most)) {
    for (const arena of [2 ** 16, 2 ** 20, 2 ** 24]) {
      const dearest = dearestCalls(await loadSubject(engine), arena)!;
      assertEquals(OPERATIONS.map((operation) => dearest[operation].accesses), expected, engine);
    }
  }
});

Deno.test("worst() finds the buddies logarithmic, and a free with a scan linear", async () => {
  const rows = await worst({
    engines: ["buddy", "slab-heap", "buddy:search=scan"],
    arenas: ARENAS,
  });
  const growths = rows.filter((row) => row.arenaBytes === ARENAS[0]).map((row) => row.growth);
  assertEquals(growths, [...Array(7).fill("logarithmic"), "linear", "linear"]);
  const scanned = rows.findLast((row) => row.operation === "free")!;
  assert(scanned.maxAccesses! > 2 ** 22 / 4096);
});

Deno.test("growthOf() names a growth only when it can tell", () => {
  const named = (cost: (size: number) => number, sizes = ARENAS) =>
    growthOf(sizes.map((size) => [size, cost(size)]));
  assertEquals(named(() => 7), "constant");
  assertEquals(named(Math.log2), "logarithmic");
  assertEquals(named(Math.sqrt), "unknown");
  assertEquals(named((size) => 50 + size / 4096), "linear");
  assertEquals(named((size) => size ** 2), "superlinear");
  assertEquals(named(() => 7, [64, 64, 128]), "unknown");
});

Deno.test("an allocator whose accesses cannot be seen has no worst case", () => {
  const subject = moduleSubject({ name: "mine", create: () => ({ alloc: () => -1, free() {} }) });
  assertEquals(dearestCalls(subject, 4096), null);
});

Deno.test("staircase() takes a buddy to 224 units for 64 live", async () => {
  const subject = await loadSubject("buddy-heap");
  let [peak, top] = [0, 0];
  const script: Script = new Script(subject, subject.open(2 ** 16)!, (_, block) => {
    peak = Math.max(peak, script.live);
    if (block) top = Math.max(top, block.address + block.size);
  });
  staircase(script, 16, 64);
  assertEquals([peak / 16, top / 16], [64, 224]);
});

Deno.test("searchWorst() rediscovers the constructed cases, in a trace that replays", async () => {
  for (
    const [engine, goal] of [["tlsf", "alloc"], ["tlsf", "free"], ["buddy-heap", "free"]] as const
  ) {
    const subject = await loadSubject(engine);
    const { score, trace } = await searchWorst(subject, 2 ** 14, goal, { runs: 4000, seed: 1 });
    assert(score >= dearestCalls(subject, 2 ** 14)![goal].accesses, `${engine} ${goal}: ${score}`);
    const observer = new AccessCounter();
    const arena = subject.open(2 ** 14, { observer })!;
    const replay = new Replay(trace);
    replay.run(arena, 0, trace.kinds.length - 1);
    observer.take();
    replay.run(arena, trace.kinds.length - 1);
    assertEquals(observer.take(), score);
  }
});

Deno.test("searchWorst() reaches the constructed footprint", async () => {
  const subject = await loadSubject("tlsf");
  const { score } = await searchWorst(subject, 2 ** 13, "footprint", { runs: 3000, seed: 1 });
  // The smallest block has 32 bytes, and holds a request of one.
  assertEquals(worstFootprint(subject, 2 ** 13).ratio, 32);
  assert(score >= 32, `${score}`);
});
