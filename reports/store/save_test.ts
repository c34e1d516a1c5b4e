import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { fileURLToPath } from "node:url";
import { inTempDir } from "../../support/_test_tools.ts";
import { awkwardRuns, compareRun, filesIn, result } from "../_test_runs.ts";
import { readBenchJson } from "../bench/report.ts";
import { COMPARE_REPORT } from "../compare/report.ts";
import { checkFolder } from "./folder.ts";
import { loadRuns } from "./load.ts";
import { runOf } from "./run.ts";
import { redraw, saveRun } from "./save.ts";

const VERSION_1 = fileURLToPath(new URL("../testdata/version-1", import.meta.url));
const runOn = (workload: string) => compareRun([result("a", 10, { workload })]);

Deno.test("commands share a folder, and redraw() makes the same files from its CSV", () =>
  inTempDir(async (dir) => {
    for (const run of awkwardRuns()) assertEquals((await saveRun(dir, run)).problems, []);
    const files = filesIn(dir);
    assertEquals(files["report.html"]!.match(/<svg /g)!.length, 6);
    for (const name of Object.keys(files).filter((name) => /\.(svg|md|tex|html)$/.test(name))) {
      Deno.removeSync(`${dir}/${name}`);
    }
    await redraw(dir, dir);
    assertEquals(filesIn(dir), files);
  }));

Deno.test("saveRun() removes its earlier figures and drafts, but no file of the user's", () =>
  inTempDir(async (dir) => {
    await saveRun(dir, runOn("old"));
    Deno.writeTextFileSync(`${dir}/time-old.svg`, "touched up");
    for (const name of [".results.csv.0123abcd.tmp", ".mine.0123abcd.tmp"]) {
      Deno.writeTextFileSync(`${dir}/${name}`, "");
    }
    await saveRun(dir, runOn("new"), { figures: false });
    const left = Object.keys(filesIn(dir)).filter((name) => /svg|tmp/.test(name));
    assertEquals(left, [".mine.0123abcd.tmp", "time-old.svg"]);
  }));

Deno.test("saveRun() changes nothing if one file cannot be replaced", () =>
  inTempDir(async (dir) => {
    await saveRun(dir, runOn("old"));
    const before = filesIn(dir);
    Deno.mkdirSync(`${dir}/memory-new.svg`);
    await assertRejects(() => saveRun(dir, runOn("new")), Error, "it is a folder");
    const inputs = [`${dir}/timeline.csv`];
    await assertRejects(() => saveRun(dir, runOn("x"), { inputs }), Error, "replace the input");
    assertEquals(filesIn(dir), before);
  }));

Deno.test("saveRun() keeps the measurements when a figure or another command's files fail", () =>
  inTempDir(async (dir) => {
    Deno.writeTextFileSync(`${dir}/fit.manifest.json`, "{");
    const { figures } = COMPARE_REPORT;
    COMPARE_REPORT.figures = () => [{ name: "x", caption: "", spec: () => ({}) }];
    const saving = saveRun(dir, runOn("w")).finally(() => COMPARE_REPORT.figures = figures);
    const { problems } = await saving;
    assertStringIncludes(problems[0]!, "Cannot draw the figures");
    assertStringIncludes(problems[1]!, "leaves out the fit results");
    assertStringIncludes(filesIn(dir)["results.csv"]!, "\nw,a,1000,0,10,");
  }));

Deno.test("redraw() says that a CSV file was edited, and keeps the edit", () =>
  inTempDir(async (dir) => {
    await saveRun(dir, compareRun([result("a", 10), result("b", 20)]), { figures: false });
    const edited = filesIn(dir)["results.csv"]!.replace(/w,a,.*\n/, "");
    Deno.writeTextFileSync(`${dir}/results.csv`, edited);
    await redraw(dir, `${dir}/copy`);
    const files = filesIn(`${dir}/copy`);
    assertEquals(files["results.csv"], edited);
    for (const name of ["report.html", "results.md", "results.tex"]) {
      assertStringIncludes(files[name]!, "results.csv has changed since it was measured");
    }
  }));

Deno.test("checkFolder() refuses early, and makes nothing", () =>
  inTempDir((dir) => {
    const input = `${dir}/results.csv`;
    Deno.writeTextFileSync(input, "");
    checkFolder(`${dir}/a/b`, "compare", [input]);
    assertThrows(() => checkFolder(dir, "compare", [input]), Error, "replace the input");
    assertThrows(() => checkFolder(`${input}/a`, "compare", []), Error, "is a file, not a folder");
    assertEquals([...Deno.readDirSync(dir)].length, 1);
  }));

Deno.test("results of format version 1 stay readable", () =>
  inTempDir(async (dir) => {
    const runs = loadRuns(VERSION_1);
    assertEquals(runs.map(({ manifest }) => manifest.command), ["compare", "fit", "worst", "fuzz"]);
    assertEquals(runs.flatMap(({ edited }) => edited), []);
    assertEquals(runs[0]!.tables.results!.map((row) => [row.engine, row.footprintBytes]), [
      ["tlsf", 32],
    ]);
    assert((await redraw(VERSION_1, dir)).files.includes("heap-map-ping-pong-ops-8.svg"));
  }));

Deno.test("no manifest is written that could not be read, and the release's null seeds open", () =>
  inTempDir(async (dir) => {
    const { manifest, tables } = runOn("random:seed=1K");
    for (const fields of [{ seeds: [NaN] }, { shards: 0 }, { shards: NaN }]) {
      const run = { manifest: { ...manifest, ...fields }, tables };
      const cause = `"${Object.keys(fields)}" is invalid`;
      await assertRejects(() => saveRun(dir, run, { figures: false }), TypeError, cause);
    }
    assertEquals(filesIn(dir), {});
    await saveRun(dir, { manifest, tables }, { figures: false });
    const text = filesIn(dir)["compare.manifest.json"]!.replace('"seeds": []', '"seeds": [null]');
    Deno.writeTextFileSync(`${dir}/compare.manifest.json`, text);
    assertEquals(loadRuns(dir)[0]!.manifest.seeds, [1024]);
  }));

Deno.test("a newer, damaged or foreign manifest is refused by name", () =>
  inTempDir(async (dir) => {
    await saveRun(dir, runOn("w"), { figures: false });
    const good = JSON.parse(filesIn(dir)["compare.manifest.json"]!);
    for (
      const [fields, cause] of [
        [{ formatVersion: 2 }, "format version 2, and this alloclab reads up to 1"],
        [{ format: "other" }, "not a manifest of alloclab results"],
        [{ parts: [] }, '"parts" is missing or invalid'],
        [{ files: { "../x.svg": "" } }, '"files" is missing or invalid'],
        [{ command: "fit" }, 'describes a run of "fit"'],
      ] as const
    ) {
      Deno.writeTextFileSync(
        `${dir}/compare.manifest.json`,
        JSON.stringify({ ...good, ...fields }),
      );
      assertThrows(() => loadRuns(dir), Error, cause);
    }
  }));

Deno.test("readBenchJson() refuses what deno bench did not write", () => {
  for (
    const [text, cause] of [
      ["[1", "not JSON"],
      ["{}", "deno bench --json"],
      ['{"version":2,"benches":[]}', "it has version 2"],
      ['{"benches":[]}', "no benchmarks"],
      ['{"benches":[{"name":"a","results":[{"ok":{}}]}]}', '"a" has no figure for "avg"'],
    ]
  ) assertThrows(() => readBenchJson(text!, "b.json"), SyntaxError, cause);
});

Deno.test("readBenchJson() keeps a failed benchmark, without figures", () => {
  const benches = [{
    name: "a",
    origin: "file:///x/y.ts",
    results: [{ failed: { message: "no" } }],
  }];
  const [row] = runOf(readBenchJson(JSON.stringify({ benches }), "b.json").measured).tables.bench!;
  assertEquals([row!.file, row!.error, row!.meanNs, row!.baselineRatio], [
    "y.ts",
    "no",
    null,
    null,
  ]);
});

Deno.test("a SIGTERM among the renames leaves one whole run", () =>
  inTempDir(async (dir) => {
    await saveRun(dir, runOn("old"), { figures: false });
    const script = `
      import { compareRun, result } from "../_test_runs.ts";
      import { saveRun } from "./save.ts";
      const { renameSync } = Deno;
      Deno.renameSync = (from, to) => (renameSync(from, to), Deno.kill(Deno.pid, "SIGTERM"));
      await saveRun(Deno.args[0], compareRun([result("a", 10)]), { figures: false });`;
    const options = { args: ["eval", script, dir], cwd: import.meta.dirname! };
    const { success, signal } = await new Deno.Command(Deno.execPath(), options).output();
    // The last signal may be handled only once the renames are over, and then ends the process.
    assert(success || signal === "SIGTERM");
    const [run] = loadRuns(dir);
    assertEquals([run!.manifest.workloads, run!.edited], [["w"], []]);
  }));
