import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { AWKWARD, compareRun, result } from "../_test_runs.ts";
import { COMPARE_REPORT } from "../compare/report.ts";
import { gridOf } from "./grid.ts";
import { toMarkdown } from "./markdown.ts";
import { toTerminal } from "./terminal.ts";
import { count, figure, ranges, shellLine } from "../../support/text.ts";

const gridWith = (...names: string[]) =>
  gridOf(names, [
    { title: "name", left: true, text: (name) => name },
    { title: "never", text: () => "" },
    { title: "length\n(units)", optional: 1, text: (name) => String(name.length) },
  ], { tone: (name) => name === "a" ? "best" : undefined });

Deno.test("toTerminal() aligns wide characters and spells out controls", () => {
  assertEquals(
    toTerminal(gridWith("日本", "\x1b[2J"), { columns: 80, colour: false }).split("\n"),
    [
      "            length",
      "name       (units)",
      "日本             2",
      "\\u001b[2J        4",
    ],
  );
});

Deno.test("toTerminal() sets code that would not fit under its labels, and never folds it", () => {
  const rows = [["heap", "a.h", "#define A 1"], ["", "", "#define B 2"], ["pool", "b.h", "C=3"]];
  const fields = [0, 1, 2].map((i) => ({ title: "x", left: true, text: (row) => row[i] }));
  const at = (columns: number) =>
    toTerminal({ ...gridOf(rows, fields), code: true }, { columns, colour: false });
  assertEquals(at(10), "heap: a.h\n#define A 1\n#define B 2\n\npool: b.h\nC=3");
  assertStringIncludes(at(22), "heap  a.h  #define A 1");
});

Deno.test("toTerminal() drops optional columns, never part of a name", () => {
  const text = toTerminal(gridWith("a", "abcdefghijklm"), { columns: 10, colour: true });
  assertEquals(text, "name\n\x1b[1ma\x1b[0m\nabcdefghijklm");
});

Deno.test("the table of compare fits 80 and 120 columns", () => {
  const more = {
    touchedBytes: 2 ** 26,
    smallestArenaBytes: 8192,
    smallestArenaRatio: 2,
    exact: true,
    internalWasteRatio: 0.25,
  };
  const run = compareRun([
    result("buddy:search=scan", 12345, { ...more, externalFragmentationRatio: 0.5 }),
    result("slab", 5, { ...more, refused: 123456 }),
  ]);
  for (const columns of [80, 120]) {
    const text = toTerminal(COMPARE_REPORT.grids(run)[1]!, { columns, colour: false });
    assert(text.split("\n").every((line) => line.length <= columns), text);
    for (const part of ["12,344–12,346", "123,456", "8 KiB", "2.00"]) {
      assertStringIncludes(text, part);
    }
  }
});

Deno.test("toMarkdown() keeps names as text", () => {
  const grid = { ...gridWith("a", AWKWARD, "x|*y*"), notes: ["- [a](b)", "1. c"] };
  assertEquals(toMarkdown([grid]).split("\n"), [
    "| name | length (units) |",
    "| :-- | --: |",
    "| **a** | **1** |",
    "| =1+1&lt;img src=x&gt;\\_50% | 19 |",
    "| x\\|\\*y\\* | 5 |",
    "",
    "\\- \\[a\\](b)",
    "",
    "1\\. c",
    "",
  ]);
});

Deno.test("figures, ranges and command lines are written for people", () => {
  assertEquals([0.5, 9.996, 99.96, 1207.4, null].map(figure), ["0.50", "10.0", "100", "1,207", ""]);
  assertEquals([0, 123, -1234567].map(count), ["0", "123", "-1,234,567"]);
  assertEquals(ranges([1, 3, 4, 5, 6, 7, 9], "/9"), "1/9, 3/9 to 7/9 and 9/9");
  assertEquals(shellLine(["a:b=1", "it's $(x)", ""]), `a:b=1 'it'\\''s $(x)' ''`);
});
