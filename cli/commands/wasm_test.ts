import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { parse } from "@std/csv/parse";
import { fileURLToPath } from "node:url";
import { buildC, DLMALLOC, testWith } from "../../engines/wasm/_test_build.ts";
import { buildFault, FAULTS } from "../../fuzz/wasm/_test_faults.ts";
import { inTempDir } from "../../support/_test_tools.ts";
import { lab } from "../_test_run.ts";

const TRACE = "random:ops=5000";
const dlmalloc = () => `${fileURLToPath(buildC("", DLMALLOC))}:align=16`;
const rowsOf = (path: string) => parse(Deno.readTextFileSync(path), { skipFirstRow: true });

testWith(
  "wasi",
  "compare ranks dlmalloc beside a built-in engine, with cache figures",
  () =>
    inTempDir(async (cwd) => {
      const engines = ["--engine", "tlsf", "--engine", dlmalloc()];
      const { code, stderr } = await lab(["compare", TRACE, ...engines, "--repeats", "1"], { cwd });
      assertEquals(code, 0, stderr);
      const rows = rowsOf(`${cwd}/out/results.csv`);
      const [ours, theirs] = ["tlsf", dlmalloc()].map((name) =>
        rows.find((row) => row.engine === name)!
      );
      assertEquals([theirs!.refused, theirs!.peak_live_bytes], ["0", ours!.peak_live_bytes]);
      assert(Number(theirs!.ns_per_op) > 0 && Number(theirs!.utilisation_ratio) > 0.8);
      assert(
        Number(theirs!.metadata_reads_per_op) > 2 && Number(theirs!.metadata_writes_per_op) > 2,
      );
    }),
);

testWith(
  "wasi",
  "fit gives the page at which replay stops refusing",
  () =>
    inTempDir(async (cwd) => {
      const run = async (...args: string[]) =>
        (await lab([...args, TRACE, "--engine", dlmalloc()], { cwd })).stdout;
      const [{ arenaBytes }] = JSON.parse(await run("fit", "--json"));
      assertStringIncludes(await run("replay", `--arena=${arenaBytes}`), "no refusal");
      assertStringIncludes(await run("replay", `--arena=${arenaBytes - 65536}`), "refused");
    }),
);

testWith("wasi", "worst counts a module's own accesses", () =>
  inTempDir(async (cwd) => {
    assertEquals((await lab(["worst", "--engine", dlmalloc()], { cwd })).code, 0);
    const counts = rowsOf(`${cwd}/out/worst.csv`).map((row) => Number(row.max_accesses));
    // A realloc's payload copy would be thousands.
    assert(counts.length >= 9 && counts.every((count) => count > 10 && count < 500), `${counts}`);
  }));

testWith(
  "clang",
  "fuzz exits 1 on a faulty module, and so does the replay of its finding",
  () =>
    inTempDir(async (cwd) => {
      const fault = FAULTS.find(({ name }) => name === "wrong order at one size")!;
      const args = [
        "fuzz",
        fileURLToPath(buildFault(fault)),
        "--seed=1",
        "--runs=200000",
        "--json",
      ];
      const { code, stdout } = await lab([...args, "--arena=1M"], { cwd });
      assertEquals(code, 1);
      const [{ file }] = JSON.parse(stdout).findings;
      assertEquals((await lab(["fuzz", "--replay", file], { cwd })).code, 1);
    }),
);
