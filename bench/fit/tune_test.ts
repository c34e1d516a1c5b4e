import { assert, assertEquals } from "@std/assert";
import { loadSubject } from "../../engines/subject/load.ts";
import { readTrace } from "../../traces/read/read.ts";
import { summarise } from "../../traces/summary.ts";
import { servesAsUsed, unevenTrace } from "./_test_fit.ts";
import { fitSubject } from "./fit_subject.ts";
import { betterFit, candidatesOf } from "./tune.ts";

Deno.test("tuning finds what a whole search of every set of options finds", async () => {
  const cases = [[1, "tlsf"], [2, "tlsf:wordSize=4"], [3, "buddy:minOrder=4"], [
    4,
    "buddy-heap",
  ]] as const;
  for (const [seed, engine] of cases) {
    const trace = unevenTrace(seed);
    const subject = await loadSubject(engine);
    const scores = candidatesOf(subject, summarise(trace))
      // Longer rows only add to the control structures, and would take most of the time.
      .filter(({ tuning }) => !(Number(tuning!.given.flLen) > 10))
      .map((candidate) => fitSubject(candidate, trace)!)
      .filter(({ notes }) => notes.length === 0)
      .map(({ scoreBytes }) => scoreBytes ?? Infinity);
    const tuned = fitSubject(subject, trace, { tune: true })!;
    assertEquals(tuned.safeArenaBytes! + tuned.controlBytes!, Math.min(...scores), engine);
    assert(tuned.scoreBytes! < scores[0]!, engine);
    for (
      let bytes = tuned.safeArenaBytes!;
      bytes < 2 * tuned.safeArenaBytes!;
      bytes += engine === "buddy-heap" ? bytes : 16
    ) {
      assert(servesAsUsed(trace, engine, bytes, tuned.options), `${engine} in ${bytes}`);
    }
    const shards = [1, 2, 3].map((index) =>
      fitSubject(subject, trace, { tune: true, shard: { index, count: 3 } })
    );
    assertEquals(shards.filter((fit) => fit !== null).sort(betterFit)[0], tuned);
  }
});

Deno.test("tuning tries options that do not serve in the untuned arena", async () => {
  const text = Deno.readTextFileSync(new URL("testdata/uneven.csv", import.meta.url));
  const { trace } = await readTrace(text, "uneven.csv");
  const given = fitSubject(await loadSubject("tlsf:flLen=9,slLen=16"), trace)!;
  assertEquals(given.scoreBytes, 7572);
  assert(fitSubject(await loadSubject("tlsf"), trace, { tune: true })!.scoreBytes! <= 7572);
});
