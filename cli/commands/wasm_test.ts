import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { parse } from "@std/csv/parse";
import { fileURLToPath } from "node:url";
import { checked, faultOf } from "../../bench/checked.ts";
import { loadSubject } from "../../engines/subject/load.ts";
import { AllocatorFault } from "../../engines/subject/subject.ts";
import {
  buildC,
  buildCase,
  DLMALLOC,
  NAMED,
  patched,
  sourceOf,
  testWith,
} from "../../engines/wasm/_test_build.ts";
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

const HUNDRED = ["op,id,size", ...Array.from({ length: 100 }, (_, i) => `alloc,${i},200`)].join(
  "\n",
);

/** Runs a command on a trace of a hundred blocks. */
function onHundred(cwd: string, command: string, engine: URL, ...more: string[]) {
  Deno.writeTextFileSync(`${cwd}/hundred.csv`, HUNDRED);
  const args = [command, "hundred.csv", "--align=8", "--engine", fileURLToPath(engine), ...more];
  return lab(args, { cwd });
}

testWith(
  "clang",
  "fit gives the very size to pass to heap_init, control block included",
  () =>
    inTempDir(async (cwd) => {
      const withControl = patched(
        sourceOf("arena"),
        "{ return heap_grow(start, size); }",
        "{ if (size < 2048) __builtin_trap(); return heap_grow(start + 2048, size - 2048); }",
      );
      const [fit] = JSON.parse((await onHundred(cwd, "fit", buildC(withControl), "--json")).stdout);
      assertEquals([fit.arenaBytes, fit.safeArenaBytes, fit.exact], [22848, 22848, true]);
    }),
);

testWith(
  "clang",
  "fit calls no size safe without heap_init, and gives none that it cannot test",
  () =>
    inTempDir(async (cwd) => {
      const hidden = buildCase("fit_control_in_pool.c", "malloc", "free");
      const { stdout } = await onHundred(cwd, "fit", hidden);
      assertStringIncludes(stdout, "20,864 (inexact)");
      assertStringIncludes(stdout, "heap_init");
      assert(!/safe|start=/i.test(stdout), stdout);
      const doubling = buildCase("fit_power_of_two.c", "malloc", "free");
      const [fit] = JSON.parse((await onHundred(cwd, "fit", doubling, "--json")).stdout);
      assertEquals([fit.arenaBytes, fit.safeArenaBytes, fit.exact], [null, null, false]);
      assertStringIncludes(fit.reason, "cannot shrink");
      assertStringIncludes(fit.notes[0], "static heap of 1024 KiB");
    }),
);

testWith(
  "clang",
  "a trap after denied growth is a refusal in fit and compare",
  () =>
    inTempDir(async (cwd) => {
      const engine = ["--engine", fileURLToPath(buildCase("traps_when_full.c"))];
      const args = ["random:ops=600", ...engine];
      const [fit] = JSON.parse((await lab(["fit", ...args, "--json"], { cwd })).stdout);
      assert(fit.arenaBytes > 65536 && fit.arenaBytes % 65536 === 0);
      const { code, stderr } = await lab(["compare", ...args, "--arena=64K", "--repeats=1"], {
        cwd,
      });
      assertEquals(code, 0, stderr);
      assert(Number(rowsOf(`${cwd}/out/results.csv`)[0]!.refused) > 0);
    }),
);

testWith(
  "clang",
  "fuzz does not pass a module that serves nothing",
  () =>
    inTempDir(async (cwd) => {
      const never = buildC(
        patched(sourceOf("arena"), "return heap_grow(start, size);", "return 0;"),
      );
      const { code, stdout, stderr } = await lab(["fuzz", fileURLToPath(never), "--runs=50"], {
        cwd,
      });
      assertEquals([code, stdout.includes("No fault")], [2, false]);
      assertStringIncludes(stderr, "served no request");
    }),
);

testWith(
  "clang",
  "a trap outside fuzz gives its place and its callers",
  () =>
    inTempDir(async (cwd) => {
      const source = patched(
        sourceOf("arena"),
        "void *EXPORT(malloc)(size_t size) {",
        "static void inner(size_t n) { if (n == 200) __builtin_trap(); }\n" +
          "void *EXPORT(malloc)(size_t size) { inner(size);",
      );
      const url = buildC(source, [...NAMED, "-O0", "-g"]);
      for (const [command, ...more] of [["fit"], ["compare"], ["replay"], ["replay", "--check"]]) {
        const { code, stdout, stderr } = await onHundred(cwd, command!, url, ...more);
        const said = (stdout + stderr).replace(/\s+/g, " ");
        assertEquals(code, 1, said);
        assert(/in inner at \S+\.c:20; called from malloc at \S+\.c:21/.test(said), said);
      }
    }),
);

testWith(
  "clang",
  "an error of the lab's in a module's call is not the allocator's fault",
  async () => {
    const subject = checked(await loadSubject(buildC(sourceOf("arena")).href));
    let isBroken = false;
    const access = () => {
      if (isBroken) throw new TypeError("ours");
    };
    const arena = subject.open(4096, { observer: { read: access, write: access, copy: access } })!;
    isBroken = true;
    const error = assertThrows(() => arena.allocator.alloc(8, 8), Error, "The lab failed");
    assert(!(faultOf(subject.label, "at once", "call", error) instanceof AllocatorFault));
  },
);
