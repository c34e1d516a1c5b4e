import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { unevenTrace } from "../../bench/fit/_test_fit.ts";
import { inTempDir } from "../../support/_test_tools.ts";
import { traceToCsv } from "../../traces/write.ts";
import { lab } from "../_test_run.ts";

const OVERLAPPING =
  `export default { name: "same", create: () => ({ alloc: () => 0, free() {} }) };`;

function withFiles(body: (run: (line: string) => ReturnType<typeof lab>, cwd: string) => unknown) {
  return inTempDir((cwd) => {
    Deno.writeTextFileSync(`${cwd}/app.csv`, [...traceToCsv(unevenTrace(2))].join(""));
    Deno.writeTextFileSync(`${cwd}/two.csv`, "op,id,size\nalloc,a,8\nalloc,b,8\n");
    Deno.writeTextFileSync(`${cwd}/same.js`, OVERLAPPING);
    return body((line) => lab(line.split(" "), { cwd }), cwd);
  });
}

describe("fit", () => {
  it("gives a size that replay serves, and just below which it explains a refusal", () =>
    withFiles(async (run) => {
      const [{ engine, arenaBytes }] = JSON.parse(
        (await run("fit app.csv --engine tlsf --json")).stdout,
      );
      const enough = await run(`replay app.csv --engine ${engine} --arena ${arenaBytes} --check`);
      assertMatch(enough.stdout, /served all 200 operations[^]*No oracle objected/);
      const short = await run(`replay app.csv --engine ${engine} --arena ${arenaBytes - 1}`);
      assertEquals(short.code, 0);
      assertMatch(short.stdout, /the first at step \d+[^]*largest hole[^]*cause[^]*Heap map/);
      assertStringIncludes(short.stdout, `An arena of ${arenaBytes.toLocaleString("en")} bytes`);
    }));

  it("models a 32-bit device whose malloc aligns to 8", () =>
    withFiles(async (run) => {
      const { stdout } = await run("fit two.csv --engine tlsf --word-size 4 --align 8 --json");
      assertEquals(JSON.parse(stdout)[0].arenaBytes, 3 * 16);
    }));

  it("merges shards of --tune into the table of a whole run", () =>
    withFiles(async (run, cwd) => {
      const job = "fit app.csv --tune --engine tlsf --engine slab --engine slab:blockSize=8 " +
        "--engine zephyr --margin 5";
      assertMatch((await run(`${job} --out whole`)).stdout, /tlsf: Tlsf<'_, u/);
      for (const i of [1, 2, 3]) await run(`${job} --shard ${i}/3 --out part${i}`);
      assertEquals((await run("merge part3 part1 part2 --out merged")).code, 0);
      const table = (dir: string) =>
        ["fit", "fit_settings"].map((name) => Deno.readTextFileSync(`${cwd}/${dir}/${name}.csv`))
          .join();
      assertEquals(table("merged"), table("whole"));
      assert(table("part1") !== table("whole"));
    }));

  it("prints a line that replay confirms, and gates on a budget", () =>
    withFiles(async (run, cwd) => {
      const job = "fit two.csv --engine freertos --engine linked-list";
      const met = await run(`${job} --margin 25% --budget 1K`);
      assertEquals(met.code, 0);
      assertMatch(met.stdout, /freertos +48 +48 +60 .* 4 +8 +met\n/);
      assertMatch(
        met.stdout,
        /own alignment: 8 for freertos[^]*#define configTOTAL_HEAP_SIZE 72\n/,
      );
      assertMatch(met.stdout, /freertos matches heap_4.c[^]*Not modelled/);
      assertMatch((await run("repeat out")).stderr, /the same as before/);
      await run("report out --out again");
      assertMatch(
        Deno.readTextFileSync(`${cwd}/again/report.html`),
        /within the budget[^]*HEAP_SIZE 72/,
      );

      const over = await run(`${job} --budget 47 --json`);
      const verdicts = JSON.parse(over.stdout).map((fit) => fit.withinBudget);
      assertEquals([over.code, verdicts], [1, [false, true]]);
      assertStringIncludes(over.stderr, "freertos is over the budget of 47 bytes by 1");
      assertMatch((await run(`${job} --budget 48`)).stderr, /Warning: .* needs 56/);
      for (const flags of ["--budget 1K --shard 1/2", "--margin ten", "--margin 5000"]) {
        assertEquals((await run(`${job} ${flags}`)).code, 2, flags);
      }
    }));

  it("concludes with the safe size, where the smallest is not the one to configure", () =>
    withFiles(async (run, cwd) => {
      // In 20 bytes the second block would leave a hole of one word.
      await run("fit two.csv --engine linked-list");
      assertMatch(
        Deno.readTextFileSync(`${cwd}/out/report.html`),
        /in 16 bytes.*linked-list is safe from 24 bytes. On a device, use the line to paste/,
      );
    }));

  it("has groups, as replay does, in which each engine has its own alignment", () =>
    withFiles(async (run) => {
      const all = JSON.parse((await run("replay two.csv --engine all --arena 4K --json")).stdout);
      assertEquals(all.slice(-5).map((r) => [r.engine, r.refused, r.mallocAlign]), [
        ["freertos", 0, 8],
        ["newlib-nano", 0, 8],
        ["linked-list", 0, 4],
        ["tlsf-conte", 0, 4],
        ["zephyr", 0, 4],
      ]);
      const given = await run("replay two.csv --engine freertos --arena 4K --align 16");
      assertMatch(given.stdout, /refused 2 requests[^]*at alignment 16, as given/);
    }));

  it("exits with 1 rather than size an allocator whose blocks overlap, as does replay --check", () =>
    withFiles(async (run) => {
      const fit = await run("fit two.csv --engine ./same.js");
      assertEquals([fit.code, fit.stdout], [1, ""]);
      assertStringIncludes(fit.stderr, "overlap oracle at step 2");
      const replay = await run("replay two.csv --engine ./same.js --arena 4K --check --json");
      assertEquals([replay.code, JSON.parse(replay.stdout).fault.oracle], [1, "overlap"]);
    }));
});
