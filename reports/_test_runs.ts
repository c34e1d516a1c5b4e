/** Made-up results for tests, so that they need not measure. */
import type { Shard } from "../bench/shard.ts";
import { reportOf } from "./registry.ts";
import { runOf } from "./store/run.ts";
import { tidy } from "./table.ts";

export const AWKWARD = "=1+1<img src=x>_50%";
export const AWKWARD_NAMES = [
  AWKWARD,
  "tlsf:flLen=24,slLen=32",
  '[a]*b*|`c`&#$^~\\{"d"}--',
  "</svg><script>x</script>",
  "constructor",
  "__proto__",
  "née 日本\x1b[2J\u202e\nx",
  `./${"long/".repeat(30)}a.ts`,
];

/** A row of results.csv whose interval is `ns` ± 1. */
export function result(engine: string, ns: number, more: object = {}) {
  return {
    workload: "w",
    engine,
    ops: 1000,
    refused: 0,
    nsPerOp: ns,
    nsPerOpLow: ns - 1,
    nsPerOpHigh: ns + 1,
    confidenceLevel: 0.96875,
    peakLiveBytes: 4096,
    footprintBytes: 8192,
    cyclesMean: 20,
    cyclesMax: 400,
    allocCyclesP50: 10,
    allocCyclesMax: 400,
    ...more,
  };
}

/** Rows here may lack columns, which come out empty. */
function filled(command: string, rows: Record<string, object[]>) {
  return reportOf(command).tables.map((table) => ({
    table,
    rows: tidy(table, rows[table.name] ?? []),
  }));
}

type Result = ReturnType<typeof result>;

/** A run of compare, or one shard's share of it. */
export function compareRun(all: Result[], shard?: Shard, cpu = "Test CPU") {
  const results = all.filter((_, i) => !shard || i % shard.count === shard.index - 1);
  const each = (figures: (row: Result) => object) =>
    results.map((row) => ({ workload: row.workload, engine: row.engine, ...figures(row) }));
  const workloads = [...new Set(all.map((row) => row.workload))];
  const run = runOf({
    command: "compare",
    args: workloads,
    options: { arenaBytes: 65536 },
    seeds: [],
    inputs: workloads.map((name) => ({ name, sha256: "0" })),
    workloads,
    engines: [...new Set(all.map((row) => row.engine))],
    shard,
    tables: filled("compare", {
      results,
      samples: each(({ nsPerOp }) => ({ worker: 1, run: 1, nsPerOp })),
      timeline: each(({ nsPerOp }) => ({ step: 1000, liveBytes: nsPerOp, footprintBytes: 8192 })),
      heap_map: each(({ nsPerOp }) => ({
        fromStep: 0,
        toStep: 1000,
        fromAddressBytes: 0,
        toAddressBytes: 64 * nsPerOp,
        maxOccupancyPercent: 75,
      })),
    }),
  });
  run.manifest.parts[0]!.cpu = cpu;
  const tables = { ...run.tables, results: run.tables.results!.map((row) => ({ ...row, cpu })) };
  return { manifest: run.manifest, tables: tables as typeof run.tables };
}

export function otherRun(command: string, tables: Record<string, object[]>, shard?: Shard) {
  const engines = [...new Set(tables[command]!.map((row) => (row as Result).engine))];
  const job = { args: [], options: {}, seeds: [], inputs: [], workloads: ["w"], engines };
  return runOf({ ...job, command, shard, tables: filled(command, tables) });
}

/** One run of each command that draws, with names that every format must take care over. */
export function awkwardRuns() {
  const fit = AWKWARD_NAMES.map((engine, i) => ({
    workload: AWKWARD,
    engine,
    arenaBytes: 5000 * (i + 1),
    safeArenaBytes: 6000 * (i + 1),
    peakLiveBytes: 4096,
    rust: "Tlsf<'_, u32, u16, 18, 16>",
    candidate: 0,
  }));
  const worst = AWKWARD_NAMES.flatMap((engine) =>
    [16, 20].map((log) => (
      { engine, operation: "free", arenaBytes: 2 ** log, maxAccesses: log, growth: "logarithmic" }
    ))
  );
  return [
    compareRun(AWKWARD_NAMES.map((name, i) => result(name, 10 * (i + 1), { workload: AWKWARD }))),
    otherRun("fit", { fit }),
    otherRun("worst", { worst }),
  ];
}

export function filesIn(dir: string): Record<string, string> {
  const names = [...Deno.readDirSync(dir)].filter((entry) => entry.isFile).map(({ name }) => name);
  return Object.fromEntries(
    names.sort().map((name) => [name, Deno.readTextFileSync(`${dir}/${name}`)]),
  );
}
