import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { inTempDir } from "../../support/_test_tools.ts";
import { bytesOf, lines, sample } from "../../traces/read/_test_read.ts";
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
    assertStringIncludes(stderr, "leaves out the trace's doubts");
    assertStringIncludes(stderr, "never allocated, skipped: 1 (line 3)");
  });

  it("writes four columns for a desktop log, and more only with --whole", async () => {
    const stdin = bytesOf(lines("= Start", "@ app:[0x12a3] + 0x10 0x20", "- 0x99"));
    const headerWith = async (...flags: string[]) =>
      (await lab(["trace", "-", "--out=-", ...flags], { stdin })).stdout.split("\n")[0];
    assertEquals(await headerWith(), "op,id,size,align");
    assertEquals(await headerWith("--whole"), "op,id,size,align,caller,doubts");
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

describe("a capture", () => {
  const MBED = [
    "#m:0x1000;0x80012f1-4000",
    "#m:0x2000;0x8001315-100",
    "#m:0x3000;0x80012f1-4000",
    "#m:0x4000;0x80013a9-50",
    "#f:0x0;0x8001377-0x1000",
    "#f:0x0;0x8001377-0x3000",
    "#r:0x4000;0x8001341-0x4000;60",
  ];
  const stdinOf = (...all: string[]) => ({ stdin: bytesOf(lines(...all)) });
  const holding = (caller: string, bytes: number, blocks: number) => (
    { caller, callerFile: null, bytes, blocks }
  );

  it("says who holds the memory, at the peak and at the end", async () => {
    const json = JSON.parse((await lab(["trace", "-", "--json"], stdinOf(...MBED))).stdout);
    assertEquals([json.exact, json.doubts], [true, []]);
    assertEquals(json.callersAtPeak[0], holding("0x80012f1", 8000, 2));
    assertEquals(json.callersAtEnd, [holding("0x8001315", 100, 1), holding("0x8001341", 60, 1)]);
    const { stdout } = await lab(["trace", "-"], stdinOf(...MBED));
    assertMatch(stdout, /held at the peak.*\n +8,000 +98\.2% +2 +0x80012f1\n/);
    assertStringIncludes(stdout, "-e PROGRAM 0x8001315 0x8001341\n");
  });

  it("names the callers of the blocks that pin a refusal", async () => {
    const input = stdinOf(...MBED, "#m:0x5000;0x80013f1-7000");
    const args = ["replay", "-", "--engine", "tlsf", "--arena", "9K"];
    const { refusal } = JSON.parse((await lab([...args, "--json"], input)).stdout);
    assertEquals(refusal.pins.map((pin) => pin.caller), ["0x8001315"]);
    assertMatch((await lab(args, input)).stdout, /never +0x8001315\nFor source lines: addr2line/);
  });

  it("keeps its doubts and callers through conversion, and makes fit inexact", () =>
    inTempDir(async (cwd) => {
      const input = { cwd, ...stdinOf("#f:0x0;0x8001377-0x9000", "#m:0x50", ...MBED) };
      const { stdout } = await lab(["trace", "-", "--out", "a.csv"], input);
      assertMatch(stdout, /peak live .*, inexact\ninexact because +1 line was damaged\n/);
      const log = JSON.parse((await lab(["trace", "-", "--json"], input)).stdout);
      const csv = JSON.parse((await lab(["trace", "a.csv", "--json"], { cwd })).stdout);
      assertEquals([csv.exact, csv.doubts, csv.callersAtEnd], [
        false,
        log.doubts,
        log.callersAtEnd,
      ]);
      const args = ["fit", "a.csv", "--engine", "tlsf", "--align", "8", "--json"];
      const [fit] = JSON.parse((await lab(args, { cwd })).stdout);
      assertEquals([fit.exact, fit.doubts], [false, log.doubts]);
    }));

  it("is read by the same flags when its run is repeated", () =>
    inTempDir(async (cwd) => {
      const events = ["kmalloc: ptr=1a2b bytes_req=8", "mm_page_alloc: page=1 pfn=0x40 order=1"];
      Deno.writeTextFileSync(`${cwd}/k.txt`, lines(...events.map((e) => `a-1 [000] 1.0: ${e}`)));
      const args = "fit k.txt --engine frames --kmem pages --page-size 16K --json".split(" ");
      assertEquals(JSON.parse((await lab(args, { cwd })).stdout)[0].peakLiveBytes, 32768);
      assertStringIncludes((await lab(["repeat", "out"], { cwd })).stderr, "the same as before");
    }));
});
