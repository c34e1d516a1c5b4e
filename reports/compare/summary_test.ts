import { assert, assertEquals, assertMatch } from "@std/assert";
import { compareRun, result } from "../_test_runs.ts";
import { rowsOf } from "../report.ts";
import { changesOf } from "./baseline.ts";
import { COMPARE_REPORT } from "./report.ts";
import { paretoFront, summaryOf } from "./standings.ts";
import { adviceOf, summaryGrid } from "./summary.ts";
import { RESULTS } from "./tables.ts";

function row(engine: string, ns: number, ratio: number, cyclesMax: number, more = {}) {
  return result(engine, ns, {
    smallestArenaRatio: ratio,
    smallestArenaBytes: 4096 * ratio,
    cyclesMax,
    exact: true,
    ...more,
  });
}

const summarised = (rows: ReturnType<typeof row>[]) =>
  summaryOf(rowsOf(compareRun(rows).tables, RESULTS))!;

const FIELD = [
  row("slab-heap", 10, 6, 300),
  row("buddy", 20, 1.5, 600),
  row("tlsf", 30, 1.2, 200),
  row("buddy:search=scan", 900, 1.5, 9000),
];

Deno.test("the advice names an engine for each need, its price, and those that suit none", () => {
  const advice = adviceOf(summarised(FIELD));
  assertEquals(advice.length, 5);
  [
    /^Least time: slab-heap \(our variant\), 10.0 ns.* 5.00 times the arena of tlsf/,
    /^Least time without our variants: tlsf/,
    /^Smallest arena: tlsf, 1.20 times/,
    /^Shortest pause: tlsf, .* 200 .* most seen/,
    /all three: buddy:search=scan by tlsf\.$/,
  ].forEach((expected, i) => assertMatch(advice[i]!, expected));
  assertEquals(paretoFront(summarised(FIELD).standings).map(({ engine }) => engine), [
    "slab-heap",
    "buddy",
    "tlsf",
  ]);
});

Deno.test("times that overlap beat nobody", () => {
  const advice = adviceOf(summarised([row("a", 10, 1, 1), row("b", 11, 2, 2)])).join("\n");
  assertMatch(advice, /interval overlaps that of b/);
  assert(!advice.includes("Beaten"));
});

Deno.test("the summary has geometric means over the recordings alone", () => {
  const on = (workload: string, ns: number, ratio: number) =>
    ["a", "b"].map((engine) => row(engine, ns, ratio, ns, { workload }));
  const { workloads, standings: [first] } = summarised([
    ...on("x", 10, 1),
    ...on("y", 40, 4),
    ...on("random:seed=2", 999, 9),
  ]);
  assertEquals(workloads, ["x", "y"]);
  assertEquals([first!.nsPerOp!.toFixed(6), first!.arenaRatio, first!.cyclesMax], [
    "20.000000",
    2,
    40,
  ]);
});

Deno.test("an engine does not win by the work that it refused", () => {
  const summary = summarised([
    row("lazy", 2, 1, 1, { workload: "x", refused: 900 }),
    row("lazy", 30, 1, 1, { workload: "y" }),
    ...["x", "y"].map((workload) => row("whole", 20, 1, 1, { workload })),
  ]);
  assertMatch(adviceOf(summary)[0]!, /^Least time: whole/);
});

Deno.test("the summary leads, marks what is inexact, and waits for every shard", () => {
  const rows = [
    row("a", 10, 2, 1),
    row("b", 20, 1, 1, { exact: false, doubts: "it takes no arena" }),
  ];
  const [lead] = COMPARE_REPORT.grids(compareRun(rows));
  assert(lead!.sections[0]!.lines[1]!.cells.includes("1.00 (inexact)"));
  assert(lead!.notes.includes("Inexact for b on w: it takes no arena."));
  assertEquals(COMPARE_REPORT.figures(compareRun(rows))[0]!.name, "summary");
  assertEquals(
    COMPARE_REPORT.grids(compareRun(FIELD, { index: 1, count: 2 }))[0]!.answers,
    undefined,
  );
});

Deno.test("control structures that reverse the answer are named, and so are unknown ones", () => {
  const light = row("light", 20, 2, 9, { smallestControlBytes: 0 });
  const advice = adviceOf(
    summarised([row("heavy", 10, 1, 1, { smallestControlBytes: 8192 }), light]),
  ).join("\n");
  assertMatch(advice, /Smallest arena: heavy.* light needs least: 2.00 times, against 3.00/);
  assert(!advice.includes("Beaten"));
  assertMatch(adviceOf(summarised([row("mine", 10, 1, 1), light])).join(), /mine may keep outside/);
});

Deno.test("few repeats are called that, and not an overlap", () => {
  const beside = (ns: number) =>
    summarised([row("a", 10, 1, 1), row("b", ns, 2, 2, { confidenceLevel: 0.5 })]);
  assertMatch(adviceOf(beside(25))[0]!, /so few repeats/);
  assertMatch(adviceOf(beside(400)).join(), /b by a/);
  assertMatch(summaryGrid(beside(400)).notes.join(), /b had too few repeats/);
});

Deno.test("a baseline shows a change of several times, however few the repeats", () => {
  const run = (ns: number) => compareRun([row("a", ns, 1, 1, { confidenceLevel: 0.5 })]);
  assertEquals([150, 10_000].map((ns) => changesOf(run(100), run(ns))[0]!.verdict), [
    "too few repeats",
    "slower",
  ]);
});
