import { assert, assertEquals, assertMatch } from "@std/assert";
import { compareRun, result } from "../_test_runs.ts";
import { changesGrid, changesOf } from "./baseline.ts";
import { COMPARE_REPORT } from "./report.ts";
import type { ResultSet } from "../report.ts";
import { toSvg } from "../render/svg.ts";

const ranks = (run: ResultSet) => run.tables.results!.map((row) => row.nsPerOpRank);
const answers = (run: ResultSet) =>
  COMPARE_REPORT.conclusions(run).flatMap(({ answers }) => answers);

Deno.test("an engine is fastest only if its interval is below all others", () => {
  const apart = compareRun([result("b", 20), result("a", 10), result("c", 21)]);
  assertEquals(ranks(apart), [2, 1, 3]);
  assertEquals(answers(apart)[0], "a on w (10.0 ns per operation).");
  const touching = compareRun([result("a", 10), result("b", 12), result("c", 30)]);
  const { lines } = COMPARE_REPORT.grids(touching)[0]!.sections[0]!;
  assertEquals(lines.map(({ cells, tone }) => [cells[0], tone ?? ""].join("")), ["1", "≈2", "3"]);
  assertEquals(answers(touching)[0], "No winner on w: the interval of a overlaps that of b.");
});

Deno.test("no winner is named from too few repeats", () => {
  const few = { confidenceLevel: 0.75 };
  assertMatch(answers(compareRun([result("a", 10, few), result("b", 90, few)]))[0]!, /^No winner/);
});

Deno.test("an engine that refused is in no ranking, conclusion or figure of cost", async () => {
  const lazy = result("lazy", 2, {
    refused: 7,
    footprintBytes: 16,
    smallestArenaBytes: 2 ** 20,
    cyclesMax: 1,
  });
  const sized = { smallestArenaBytes: 8192 };
  const run = compareRun([
    lazy,
    result("a", 10, sized),
    result("b", 20, { ...sized, cyclesMax: 300 }),
  ]);
  assertEquals(ranks(run), [null, 1, 2]);
  assertEquals(answers(run), [
    "a on w (10.0 ns per operation).",
    "a and b, equally, on w (8 KiB).",
    "b on w (300 cycles).",
    "lazy on w (7 refused).",
  ]);
  const last = COMPARE_REPORT.grids(run)[0]!.sections[0]!.lines.at(-1)!;
  assertEquals([...last.cells.slice(0, 3), last.tone], ["–", "lazy", "(2.00)", "muted"]);
  const [time, cycles, memory] = COMPARE_REPORT.figures(run);
  for (const figure of [time!, cycles!]) assert(!(await toSvg(figure)).includes("lazy"));
  assertMatch(await toSvg(memory!), /lazy.*7 refusals/);
});

Deno.test("an allocator that the model cannot see wins no worst case", () => {
  const run = compareRun([result("mine", 10, { cyclesMax: null }), result("a", 20)]);
  assertEquals(answers(run).slice(-2), ["a on w (400 cycles).", "Not modelled: mine."]);
});

Deno.test("changesOf() tells a change from noise", () => {
  const wide = { nsPerOpLow: 50, nsPerOpHigh: 200 };
  const before = ["slower", "faster", "slight", "wide", "refuses"].map((name) => result(name, 100));
  const after = [
    result("slower", 150),
    result("faster", 50),
    result("slight", 105),
    result("wide", 190, wide),
    result("refuses", 9, { refused: 1 }),
    result("new", 100),
  ];
  const changes = changesOf(compareRun(before), compareRun(after));
  assertEquals(changes.map(({ metric, verdict }) => `${metric} ${verdict}`), [
    "ns_per_op slower",
    "ns_per_op faster",
    "ns_per_op within noise",
    "ns_per_op within noise",
    "ns_per_op requests were refused",
    "refused changed",
    "ns_per_op not in the baseline",
  ]);
  assertEquals(changesGrid(changes).sections[0]!.lines.map(({ cells }) => cells.slice(1, 6)), [
    ["slower", "ns_per_op", "100", "150", "+50.0%"],
    ["faster", "ns_per_op", "100", "50", "-50.0%"],
    ["refuses", "refused", "0", "1", ""],
  ]);
});

Deno.test("changesOf() compares no times across CPUs, and nothing across traces", () => {
  const before = compareRun([result("a", 100)]);
  const elsewhere = compareRun([result("a", 10, { footprintBytes: 8193 })], undefined, "Other");
  const verdicts = () => changesOf(before, elsewhere).map(({ verdict }) => verdict);
  assertEquals(verdicts(), ["another CPU", "changed"]);
  elsewhere.manifest.inputs[0]!.sha256 = "1";
  assertEquals(verdicts(), ["another trace of that name"]);
});

Deno.test("a row with few repeats stands in a winner's way unless it is far slower", () => {
  const beside = (ns: number) =>
    answers(compareRun([result("a", 10), result("b", ns, { confidenceLevel: 0.5 })]))[0]!;
  assertMatch(beside(20), /^No winner/);
  assertMatch(beside(400), /^a on w/);
});
