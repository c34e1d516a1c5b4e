import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { cpSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { compare } from "../bench/mod.ts";
import { filesIn } from "../reports/_test_runs.ts";
import { saveComparison } from "../reports/mod.ts";
import { loadRun } from "../reports/store/load.ts";
import { inTempDir } from "../support/_test_tools.ts";
import { generate } from "../traces/mod.ts";
import { lab } from "./_test_run.ts";

async function exits(code: number, cwd: string, line: string) {
  const ended = await lab(line.split(" "), { cwd });
  assertEquals(ended.code, code, ended.stderr);
  return ended;
}

const QUICK = "--engine tlsf --arena 1M --no-figures";

Deno.test("a run that would drop the shards in --out is refused before it measures", () =>
  inTempDir(async (dir) => {
    const jobs = [
      [`compare lifo:ops=99 fifo:ops=99 ${QUICK}`, "--repeats 1", "--repeats 2 --shard 2/2"],
      ["fit lifo:ops=99 --engine tlsf", "--tune", "--tune --word-size 4 --shard 2/2"],
      ["fuzz slab", "--runs 9", "--time 10m"],
    ];
    for (const [job, first, second] of jobs) {
      await exits(0, dir, `${job} ${first} --shard 1/2`);
      const before = filesIn(`${dir}/out`);
      const { stdout, stderr } = await exits(2, dir, `${job} ${second}`);
      assertStringIncludes(stderr, `holds ${job!.split(" ")[0]} shard 1/2`);
      assertEquals([stdout, stderr.split("\n").length, filesIn(`${dir}/out`)], ["", 2, before]);
    }
  }));

Deno.test("the manifest has each generator's seed, however it was written", () =>
  inTempDir(async (dir) => {
    const traces = "random:seed=1K,ops=9 lifo:ops=9,seed=1.5k fifo:seed=0x10,ops=9 churn:ops=9";
    await exits(0, dir, `compare ${traces} ${QUICK} --repeats 1`);
    assertEquals(loadRun(`${dir}/out`, "compare").manifest.seeds, [1024, 1536, 16, 1]);
    await exits(0, dir, "fit random:seed=2K,ops=9 --engine tlsf");
    assertEquals(loadRun(`${dir}/out`, "fit").manifest.seeds, [2048]);
  }));

Deno.test("a folder of saveComparison() is a baseline, but not for another trace of that name", () =>
  inTempDir(async (dir) => {
    const traces = [
      generate("lifo"),
      { ...generate("random", { ops: 500, seed: 2 }), name: "random:ops=500" },
    ];
    const options = { engines: ["tlsf"], repeats: 1, arenaBytes: 2 ** 21, model: false as const };
    await saveComparison(`${dir}/before`, await compare(traces, options));
    const line = `compare lifo random:ops=500 ${QUICK} --repeats 1 --baseline before`;
    await exits(0, dir, line);
    const { tables, manifest } = loadRun(`${dir}/out`, "compare");
    const verdicts = tables.changes!.map((row) => `${row.workload} ${row.metric} ${row.verdict}`);
    assert(verdicts.includes("lifo arena_bytes changed"), verdicts.join());
    assertEquals(verdicts.filter((verdict) => verdict.startsWith("random")), [
      "random:ops=500 ns_per_op another trace of that name",
    ]);
    const notes = manifest.notes.filter((note) => note.includes("baseline"));
    assertEquals(notes.length, 1);
    assertStringIncludes(notes[0]!, "matched by name");
  }));

Deno.test("repeat checks a released folder, though this version writes more", () =>
  inTempDir(async (dir) => {
    const released = fileURLToPath(new URL("../reports/testdata/version-1", import.meta.url));
    cpSync(released, `${dir}/old`, { recursive: true });
    const { stderr } = await exits(0, dir, "repeat old/compare.manifest.json");
    assertStringIncludes(stderr, "All but the timing columns are the same");
    // Each file's first number is made one that no version gives.
    for (const [command, file, code] of [["compare", "results", 2], ["fuzz", "fuzz", 0]] as const) {
      const path = `${dir}/old/${file}.csv`;
      Deno.writeTextFileSync(path, Deno.readTextFileSync(path).replace(/,\d+,/, ",77,"));
      const { stderr } = await exits(code, dir, `repeat old/${command}.manifest.json`);
      assertMatch(
        stderr,
        /was 77 and is now \d+; it was measured by another version, alloclab 0.1.0/,
      );
    }
  }));
