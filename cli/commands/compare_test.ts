import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { parse } from "@std/csv/parse";
import { AWKWARD, filesIn } from "../../reports/_test_runs.ts";
import { inTempDir } from "../../support/_test_tools.ts";
import { lab } from "../_test_run.ts";

const TRACE = "op,id,size,align\nalloc,1,100,16\nalloc,2,40,16\nfree,1,,\nfree,2,,\n";
const QUICK = ["--repeats", "1", "--arena", "1M", "--no-figures"];
const BUMP = `export default { name: "bump", create(_, start) {
  let next = start;
  return { alloc: (size) => (next += size + 15 & -16) - (size + 15 & -16), free() {} };
} };`;

const rowsIn = (path: string) => parse(Deno.readTextFileSync(path), { skipFirstRow: true });

async function succeeds(cwd: string, ...args: string[]) {
  const ended = await lab(args, { cwd });
  assertEquals(ended.code, 0, ended.stderr);
  return ended;
}

async function fails(cwd: string, cause: string, ...args: string[]) {
  const { code, stderr } = await lab(args, { cwd });
  assertEquals(code, 2, stderr);
  assertStringIncludes(stderr, cause);
}

Deno.test("compare writes the promised columns, marks refusals and leaves unseen cells empty", () =>
  inTempDir(async (dir) => {
    Deno.writeTextFileSync(`${dir}/${AWKWARD}`, TRACE);
    Deno.writeTextFileSync(`${dir}/bump.js`, BUMP);
    const engines = ["slab", "tlsf", "./bump.js"].flatMap((engine) => ["--engine", engine]);
    const { stdout } = await succeeds(dir, "compare", AWKWARD, ...engines, ...QUICK);
    assertMatch(stdout, /–\s+slab\s+\([\d.,]+\)\s+1 refused/);
    const rows = rowsIn(`${dir}/out/results.csv`);
    assertEquals(
      rows.map((row) => [row.workload, row.engine, row.ops, row.refused, row.peak_live_bytes]),
      [["slab", "1", "40"], ["tlsf", "0", "140"], ["./bump.js", "0", "140"]]
        .map(([engine, refused, peak]) => [`'${AWKWARD}`, engine, "4", refused, peak]),
    );
    assertEquals(rows.map((row) => row.ns_per_op_rank === ""), [true, false, false]);
    assertEquals(rows.map((row) => row.alloc_calls), ["2", "2", ""]);
    const absent =
      /^(realloc_|payload_|ns_per_op_(low|high)|doubts|variant|confidence|first_ref|prefetch_acc)/;
    const empty = Object.keys(rows[1]!).filter((name) => rows[1]![name] === "");
    assertEquals(empty.filter((name) => !absent.test(name)), []);
    assertEquals((await succeeds(dir, "report")).stdout, stdout);
    assert("time-1-1-img-src-x-50.svg" in filesIn(`${dir}/out`));
  }));

Deno.test("repeat gives the same figures from another folder, and notices a changed input", () =>
  inTempDir(async (dir) => {
    for (const folder of ["a", "b"]) {
      Deno.mkdirSync(`${dir}/${folder}`);
      Deno.writeTextFileSync(`${dir}/${folder}/t.csv`, TRACE);
    }
    const traces = ["a/t.csv", "b/t.csv", "random:seed=7"];
    const { stdout } = await succeeds(
      dir,
      "compare",
      ...traces,
      "--engine=tlsf",
      ...QUICK,
      "--json",
    );
    assertEquals(JSON.parse(stdout).map((row: { workload: string }) => row.workload), traces);
    assertEquals(JSON.parse(filesIn(`${dir}/out`)["compare.manifest.json"]!).seeds, [7]);
    const { stderr } = await succeeds(`${dir}/a`, "repeat", "../out/compare.manifest.json");
    assertStringIncludes(stderr, "All but the timing columns are the same");
    assertEquals(
      filesIn(`${dir}/out/repeat`)["heap_map.csv"],
      filesIn(`${dir}/out`)["heap_map.csv"],
    );
    await fails(dir, "would replace the input", "repeat", "out", "--out", "out");
    const edited = filesIn(`${dir}/out`)["results.csv"]!.replace("tlsf,4,", "tlsf,5,");
    Deno.writeTextFileSync(`${dir}/out/results.csv`, edited);
    await fails(dir, "results.csv, row 2: ops was 5 and is now 4", "repeat", "out");
    Deno.writeTextFileSync(`${dir}/b/t.csv`, TRACE.replace("40", "41"));
    await fails(dir, 't.csv" has changed since', "repeat", "out");
  }));

Deno.test("compare --baseline shows what changed, and never writes over the baseline", () =>
  inTempDir(async (dir) => {
    const job = ["compare", "lifo:ops=9000", "--engine", "tlsf", "--repeats", "1", "--no-figures"];
    await succeeds(dir, ...job);
    const before = filesIn(`${dir}/out`);
    const { stdout } = await succeeds(dir, ...job, "--baseline", "out", "--arena", "4K");
    assertMatch(stdout, /tlsf\s+refused\s+0\s+[\d,]+\s+changed/);
    assertStringIncludes(stdout, "The baseline differs in: arenaBytes");
    assert(rowsIn(`${dir}/out/new/changes.csv`).some((row) => row.metric === "refused"));
    await fails(dir, "would replace the baseline", ...job, "--baseline", "out", "--out", "./out/");
    await fails(dir, "no such folder", ...job, "--baseline", "nowhere");
    assertEquals(filesIn(`${dir}/out`), before);
  }));

Deno.test("compare does not write over a trace that is named like its results", () =>
  inTempDir(async (dir) => {
    Deno.writeTextFileSync(`${dir}/results.csv`, TRACE);
    await fails(dir, "would replace the input", "compare", "results.csv", "--out", ".");
    assertEquals(filesIn(dir), { "results.csv": TRACE });
  }));

Deno.test("report converts what deno bench --json prints", () =>
  inTempDir(async (dir) => {
    const source = `Deno.bench({ name: "a", group: "g", baseline: true, n: 5, fn() {} });
      Deno.bench({ name: "=b", group: "g", n: 5, fn() {} });`;
    Deno.writeTextFileSync(`${dir}/x_bench.js`, source);
    const args = ["bench", "--json", "--no-config"];
    const { stdout } = await new Deno.Command(Deno.execPath(), { args, cwd: dir }).output();
    const { code, stderr } = await lab(["report", "-"], { cwd: dir, stdin: stdout });
    assertEquals(code, 0, stderr);
    const rows = rowsIn(`${dir}/out/bench.csv`);
    assertEquals(rows.map((row) => row.benchmark), ["a", "'=b"]);
    const { avg } = JSON.parse(new TextDecoder().decode(stdout)).benches[0].results[0].ok;
    assertEquals([Number(rows[0]!.mean_ns), rows[0]!.baseline_ratio], [+avg.toPrecision(6), "1"]);
  }));
