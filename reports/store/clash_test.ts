import { assertEquals, assertRejects, assertStringIncludes, assertThrows } from "@std/assert";
import { inTempDir } from "../../support/_test_tools.ts";
import { compareRun, filesIn, result } from "../_test_runs.ts";
import type { ResultSet } from "../report.ts";
import { beforeMeasured } from "./clash.ts";
import { loadRun } from "./load.ts";
import { mergeFolders } from "./merge_folders.ts";
import { redraw, saveRun } from "./save.ts";

const ROWS = ["a", "b", "c"].map((engine) => result(engine, 10));
let clock = 0;

function shard(index: number, count = 2, fields = {}) {
  const { manifest, tables } = compareRun(ROWS, { index, count });
  manifest.parts[0]!.finishedAt = new Date(++clock).toISOString();
  return { manifest: { ...manifest, ...fields }, tables };
}

const OTHER = { options: { arenaBytes: 1 } };
const save = (dir: string, run: ResultSet) => saveRun(dir, run, { figures: false });
const shardsIn = (dir: string) => loadRun(dir, "compare").manifest.parts.map((part) => part.shard);

Deno.test("saveRun() keeps both the shards of a folder and a run that cannot join them", async () => {
  const spoil = (name: string, text: string) => (dir: string) =>
    Deno.writeTextFileSync(`${dir}/${name}`, text, { append: true });
  const cases: [ResultSet, string, ((dir: string) => void)?][] = [
    [shard(2, 2, OTHER), "differs in arenaBytes (65536 and 1)"],
    [shard(1, 3), "differs in the number of shards"],
    [shard(2, 2, { inputs: [{ name: "w", sha256: "1" }] }), 'the contents of "w"'],
    [shard(2, 2, { alloclab: "9.0.0" }), "the version of alloclab"],
    [shard(1, 1), "an unsharded run would replace"],
    [shard(2), "samples.csv has changed", spoil("samples.csv", "w,a,1,2,3\n")],
    [shard(2), "expected 5 cells", spoil("samples.csv", "w\n")],
    [shard(2), "timeline.csv", (dir) => Deno.removeSync(`${dir}/timeline.csv`)],
    [shard(1, 1), "it is not JSON", spoil("compare.manifest.json", "}")],
  ];
  for (const [run, cause, damage] of cases) {
    await inTempDir(async (dir) => {
      await save(dir, shard(1));
      damage?.(dir);
      const before = filesIn(dir);
      assertStringIncludes(beforeMeasured(dir, run.manifest).clash ?? "", cause);
      const { message } = await assertRejects(() => save(dir, run), Error, cause);
      assertEquals(filesIn(dir), before);
      assertEquals(loadRun(/are in "(.*)"$/.exec(message)![1]!, "compare").tables, run.tables);
    });
  }
});

Deno.test("of two jobs' shards that save at once, neither is lost", () =>
  inTempDir(async (dir) => {
    await Promise.allSettled([save(dir, shard(1)), save(dir, shard(2, 2, OTHER))]);
    const inner = [...Deno.readDirSync(dir)].filter((entry) => entry.isDirectory);
    const folders = [dir, ...inner.map(({ name }) => `${dir}/${name}`)];
    assertEquals(folders.flatMap(shardsIn).sort(), [1, 2]);
  }));

Deno.test("saveRun() replaces an unsharded run, and a shard's own, even if they are damaged", () =>
  inTempDir(async (dir) => {
    await save(dir, shard(1, 1));
    Deno.writeTextFileSync(`${dir}/compare.manifest.json`, "}", { append: true });
    await save(dir, shard(2));
    Deno.writeTextFileSync(`${dir}/results.csv`, "");
    await save(dir, shard(2));
    await save(dir, shard(2, 2, OTHER));
    assertEquals(loadRun(dir, "compare").manifest.options, OTHER.options);
  }));

Deno.test("merge and report --out drop no shard of the folder that they write to", () =>
  inTempDir(async (dir) => {
    const at = (name: string) => `${dir}/${name}`;
    const plan = (out: string, ...from: string[]) => mergeFolders(from.map(at), at(out)).runs[0]!;
    const merge = (out: string, ...from: string[]) => save(at(out), plan(out, ...from));
    for (const i of [1, 2]) await save(at("shared"), shard(i));
    for (const i of [1, 2]) await save(at(`${i}`), shard(i));
    assertThrows(() => plan("2", "1"), Error, "it holds compare shard 2/2");
    assertThrows(() => plan("shared", "1", "2"), Error, "it holds compare shards");
    await assertRejects(() => redraw(at("1"), at("2")), Error, "it holds compare shard 2/2");
    await merge("shared", "shared", "1");
    assertStringIncludes(beforeMeasured(at("shared"), shard(1, 1).manifest).clash!, "unsharded");

    await merge("all", "1");
    assertThrows(() => plan("all", "2"), Error, "it holds compare shard 1/2");
    await merge("all", "all", "2");
    assertEquals(shardsIn(at("all")), [1, 2]);
    // The next job's complete results may take the place of a complete merge.
    for (const i of [1, 2]) await save(at(`${i}`), shard(i, 2, OTHER));
    await merge("all", "1", "2");
    await save(at("all"), shard(1, 1));
    assertEquals(loadRun(at("all"), "compare").manifest.shards, 1);
  }));
