/** The output of `deno bench --json`, as results like any command's. */
import { groupsOf, mapValues } from "../../support/collections.ts";
import { type Field, gridOf } from "../render/grid.ts";
import { isObject, parseJson, sha256 } from "../store/manifest.ts";
import { type Measured, type Report, rowsOf } from "../report.ts";
import { defineTable, fill } from "../table.ts";
import { figure } from "../../support/text.ts";

const JSON_VERSION = 1;
const STATISTICS = {
  meanNs: ["avg", "Mean time of one iteration"],
  minNs: ["min", "Least time"],
  p75Ns: ["p75", "75th percentile"],
  p99Ns: ["p99", "99th percentile"],
  p995Ns: ["p995", "99.5th percentile"],
  p999Ns: ["p999", "99.9th percentile"],
  maxNs: ["max", "Greatest time"],
  samples: ["n", "Timings taken; Deno times short iterations in batches"],
} as const;

interface BenchRow extends Record<keyof typeof STATISTICS, number | null> {
  file: string;
  group: string | null;
  benchmark: string;
  baseline: number;
  baselineRatio: number | null;
  error: string | null;
}

export const BENCH = defineTable<BenchRow>({
  name: "bench",
  about: "One row for each benchmark of `deno bench`.",
  columns: {
    file: { text: true, about: "The file that defines it" },
    group: { text: true, about: "Its group, if it has one" },
    benchmark: { text: true, required: true, about: "Its name" },
    baseline: "1 if it is its group's baseline, else 0",
    ...mapValues(STATISTICS, ([, about]) => ({ about, timing: true })),
    baselineRatio: { timing: true, about: "`mean_ns` over that of the group's baseline" },
    error: { text: true, prose: true, about: "Why it failed" },
  },
});

function rowOf(bench: unknown, wrong: (what: string) => Error): BenchRow {
  if (!isObject(bench) || typeof bench.name !== "string" || bench.name === "") {
    throw wrong("a benchmark has no name");
  }
  const row = {
    file: String(bench.origin ?? "").split("/").at(-1)!,
    group: typeof bench.group === "string" ? bench.group : null,
    benchmark: bench.name,
    baseline: Number(bench.baseline === true),
    baselineRatio: null,
  };
  const { ok, failed } = Array.isArray(bench.results) && bench.results[0] || {};
  if (isObject(failed)) {
    return {
      ...row,
      ...mapValues(STATISTICS, () => null),
      error: String(failed.message || "failed"),
    };
  }
  const figures = mapValues(STATISTICS, ([name]) => {
    if (isObject(ok) && typeof ok[name] === "number" && ok[name] >= 0) return ok[name];
    throw wrong(`"${bench.name}" has no figure for "${name}"`);
  });
  return { ...row, ...figures, error: null };
}

/** Reads the output of `deno bench --json`, and the machine that it names. */
export function readBenchJson(
  text: string,
  name: string,
): { measured: Measured; cpu: string; deno: string; platform: string } {
  const wrong = (what: string) => new SyntaxError(`Cannot read "${name}": ${what}`);
  const value = parseJson(text, name);
  if (!isObject(value) || !Array.isArray(value.benches)) {
    throw wrong('expected a results folder or the output of "deno bench --json"');
  }
  if (Number(value.version ?? JSON_VERSION) > JSON_VERSION) {
    throw wrong(`it has version ${value.version}, and this alloclab reads up to ${JSON_VERSION}`);
  }
  if (value.benches.length === 0) throw wrong("it holds no benchmarks");
  const all = value.benches.map((bench) => rowOf(bench, wrong));
  const bench = groupsOf(all, (row) => [row.file, row.group]).flatMap((group) => {
    const base = group.find((row) => row.baseline)?.meanNs ?? NaN;
    return group.map((row) => ({ ...row, baselineRatio: (row.meanNs ?? NaN) / base }));
  });
  const [, deno = "", platform = ""] = /^Deno\/(\S+) (\S+)/.exec(String(value.runtime)) ?? [];
  const inputs = [{ name, sha256: sha256(text) }];
  const empty = { args: null, options: {}, seeds: [], workloads: [], engines: [] };
  const measured = { ...empty, command: "bench", inputs, tables: [fill(BENCH, bench)] };
  return { measured, cpu: String(value.cpu ?? "unknown"), deno, platform };
}

const FIELDS: Field<BenchRow>[] = [
  { title: "benchmark", left: true, text: (row) => row.benchmark },
  { title: "mean\n(ns)", text: (row) => row.error ? "failed" : figure(row.meanNs) },
  { title: "min\n(ns)", optional: 2, text: (row) => figure(row.minNs) },
  { title: "p75\n(ns)", optional: 3, text: (row) => figure(row.p75Ns) },
  { title: "p99\n(ns)", optional: 1, text: (row) => figure(row.p99Ns) },
  { title: "times\nbaseline", text: (row) => figure(row.baselineRatio) },
];

export const BENCH_REPORT: Report = {
  command: "bench",
  title: "deno bench",
  tables: [BENCH],
  unit: ["file", "group", "benchmark"],
  grids({ tables }) {
    const rows = rowsOf(tables, BENCH);
    return [gridOf(rows, FIELDS, {
      section: (row) => [row.file, row.group].filter(Boolean).join(": "),
      notes: rows.flatMap((row) => row.error ? [`${row.benchmark} failed: ${row.error}`] : []),
    })];
  },
  figures: () => [],
  conclusions: () => [],
  method: () => [
    "Times are those of one iteration, as deno bench measured them in one process. It gives no " +
    "confidence interval, so no winner is named.",
  ],
};
