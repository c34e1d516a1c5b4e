import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { inTempDir } from "../../support/_test_tools.ts";
import { sample } from "../../traces/read/_test_read.ts";
import { lab } from "../_test_run.ts";

const FIGURES = ["ops", "allocs", "reallocs", "frees", "peakLiveBytes", "largestRequest", "leaked"];

describe("trace", () => {
  it("converts a log on standard input to CSV with the same figures", () =>
    inTempDir(async (cwd) => {
      const stdin = sample("mtrace-sqlite3.log.gz");
      const log = await lab(["trace", "-", "--json", "--out", "a.csv.gz"], { cwd, stdin });
      const csv = await lab(["trace", "a.csv.gz", "--json"], { cwd });
      for (const [{ stdout }, format] of [[log, "mtrace"], [csv, "csv"]] as const) {
        const json = JSON.parse(stdout);
        assertEquals(json.format, format);
        assertEquals(FIGURES.map((key) => json[key]), [6468, 3147, 174, 3147, 187_746, 56_424, 0]);
      }
    }));

  it("prints nothing but the CSV for --out=-", async () => {
    const stdin = new TextEncoder().encode("= Start\n+ 0x10 0x20\n- 0x99\n");
    const { stdout, stderr } = await lab(["trace", "-", "--out=-"], { stdin });
    assertEquals(stdout, "op,id,size,align\nalloc,1,32,16\n");
    assertStringIncludes(stderr, "never allocated, skipped: 1 (line 3)");
  });

  it("shows histograms, and tells what was repaired", async () => {
    const { stdout } = await lab(["trace", "-"], { stdin: sample("mtrace-words-truncated.log") });
    assertMatch(stdout, /peak live +13,618 bytes/);
    assertMatch(stdout, /9 to 16 +\d+ .*█/);
    assertStringIncludes(stdout, "may be cut, dropped: 1 (line 450)");
  });

  it("exits with 2 and one line for bad input, and writes nothing", () =>
    inTempDir(async (cwd) => {
      Deno.writeTextFileSync(`${cwd}/a.csv`, "op,id,size\nalloc,1,-8\n");
      assertEquals(await lab(["trace", "a.csv", "--out", "b.csv"], { cwd }), {
        code: 2,
        stdout: "",
        stderr: 'alloclab: Cannot read "a.csv", line 2: the size "-8" is negative\n',
      });
      const replacing = await lab(["trace", "a.csv", "--out", "./a.csv"], { cwd });
      assertStringIncludes(replacing.stderr, "would replace the input");
      assertEquals([...Deno.readDirSync(cwd)].length, 1);
    }));
});
