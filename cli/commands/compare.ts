import { existsSync } from "node:fs";
import { join } from "node:path";
import {
  compare,
  DEFAULT_ARENA_BYTES,
  DEFAULT_REPEATS,
  DEFAULT_WORKLOADS,
} from "../../bench/compare/compare.ts";
import { lineUpFor, slowScanWarning } from "../../bench/compare/line_up.ts";
import { profilesOf } from "../../bench/runner/runner.ts";
import { expandEngines } from "../../engines/subject/engine_spec.ts";
import { ENGINES } from "../../engines/registry.ts";
import { baselineNotes, changesOf } from "../../reports/compare/baseline.ts";
import { tablesOf } from "../../reports/compare/rows.ts";
import { CHANGES, RESULTS } from "../../reports/compare/tables.ts";
import { warningsOf } from "../../reports/render/html.ts";
import { loadRun, loadRuns } from "../../reports/store/load.ts";
import type { ResultSet } from "../../reports/report.ts";
import { fill } from "../../reports/table.ts";
import { distinct } from "../../support/collections.ts";
import type { LoadedTrace } from "../../traces/load.ts";
import type { Trace } from "../../traces/trace.ts";
import { type Command, COMMON_FLAGS } from "../command.ts";
import { type Device, DEVICE_FLAGS, deviceNotes, onDevice, readDevice } from "../device.ts";
import type { Flags } from "../flags.ts";
import { MODEL_FLAGS, readModelOptions } from "../model_flags.ts";
import { clearProgress, showProgress } from "../progress.ts";
import { printRun, Results, tell } from "../results.ts";
import { loadOperand, loadQuietly, READ_FLAGS } from "../traces.ts";

type Workload = LoadedTrace & { name: string; workload: string };

/** Two files of one name, in different folders, go by their paths. */
async function loadWorkloads(
  operands: readonly string[],
  device: Device,
  flags: Flags,
): Promise<Workload[]> {
  const named = operands.length > 0;
  const all = [];
  for (const name of named ? distinct(operands) : DEFAULT_WORKLOADS) {
    all.push({ ...onDevice(await (named ? loadOperand : loadQuietly)(name, flags), device), name });
  }
  const names = all.map(({ trace }) => trace.name);
  return all.map((loaded) => {
    const clash = names.filter((name) => name === loaded.trace.name).length > 1;
    const workload = clash ? loaded.name : loaded.trace.name;
    return { ...loaded, workload, trace: { ...loaded.trace, name: workload } };
  });
}

/** Every engine that some trace is compared on by default, in the order of the rows. */
function defaultEngines(traces: readonly Trace[]): string[] {
  const typed = distinct(traces.flatMap((trace) => lineUpFor(trace).engines));
  return ENGINES.flatMap(({ name }) => typed.filter((engine) => engine.split(":")[0] === name));
}

/** The baseline, and the folder that keeps the new results from replacing it. */
function openBaseline(flags: Flags): { baseline?: ResultSet; dir?: string } {
  const source = flags.text("baseline");
  if (source === undefined) return {};
  if (!loadRuns(source).some((run) => run.manifest.command === "compare")) {
    throw new Error(`Cannot use "${source}" as a baseline: it holds no results of compare`);
  }
  const baseline = loadRun(source, "compare");
  for (const warning of warningsOf(baseline)) tell(`Baseline: ${warning}`);
  const out = flags.text("out");
  if (!existsSync(out ?? "out") || Deno.realPathSync(out ?? "out") !== Deno.realPathSync(source)) {
    return { baseline };
  }
  if (out === undefined) return { baseline, dir: join("out", "new") };
  throw new Error(`Cannot write to "${out}": it would replace the baseline; give another --out`);
}

function withChanges(run: ResultSet, baseline: ResultSet): ResultSet {
  const notes = [...run.manifest.notes, ...baselineNotes(baseline, run)];
  return {
    manifest: { ...run.manifest, notes },
    tables: { ...run.tables, [CHANGES.name]: fill(CHANGES, changesOf(baseline, run)).rows },
  };
}

export const command: Command = {
  operands: "[TRACE…]",
  arity: [0, Infinity],
  description: "Replays traces on engines, ranks them by time, smallest arena and modelled " +
    "cache cost, and says which suits which need. A TRACE is a log, a CSV file, - for standard input, or one of " +
    `${DEFAULT_WORKLOADS.join(", ")}, which together are the default. It writes results.csv, ` +
    "figures, LaTeX and Markdown tables and report.html.",
  flags: {
    engine: COMMON_FLAGS.engine,
    arena: COMMON_FLAGS.arena,
    repeats: {
      value: "N",
      help:
        `Workers that time each row (default ${DEFAULT_REPEATS}, the least for a 95% interval; with no --engine, 2 for a long list walk)`,
    },
    baseline: { value: "DIR", help: "Show what changed, beyond noise, from the results in DIR" },
    ...DEVICE_FLAGS,
    ...READ_FLAGS,
    ...MODEL_FLAGS,
    shard: COMMON_FLAGS.shard,
    out: COMMON_FLAGS.out,
    details: { help: "Print every table, and not only the summary" },
    "no-figures": { help: "Draw no figures; report DIR can draw them later" },
    json: COMMON_FLAGS.json,
  },
  examples: [
    "compare",
    "compare app.log --engine tlsf --engine ./my_allocator.ts --arena 2M",
    "compare lua --baseline before --out after",
  ],
  async run(operands, flags) {
    const device = readDevice(flags);
    const options = {
      ...device,
      arenaBytes: flags.arena() ?? DEFAULT_ARENA_BYTES,
      repeats: flags.integer("repeats", 1, 1000) ?? DEFAULT_REPEATS,
      model: readModelOptions(flags),
    };
    const shard = flags.shard();
    const named = expandEngines(flags.list("engine"));
    const { baseline, dir } = openBaseline(flags);
    const workloads = await loadWorkloads(operands, device, flags);
    const traces = workloads.map(({ trace }) => trace);
    const engines = named.length > 0 ? named : defaultEngines(traces);
    const results = await Results.open({
      name: "compare",
      command,
      flags,
      engines,
      traces: workloads,
      options,
      dir,
    });
    const warning = slowScanWarning(named, traces);
    if (warning !== null) tell(warning);
    const repeats = flags.integer("repeats", 1, 1000);
    const settings = { ...options, repeats, engines: named, shard, onProgress: showProgress };
    const comparison = await compare(traces, settings).finally(clearProgress);
    const measured = results.runOf({
      notes: [
        ...comparison.notes,
        ...device.wordSize ? deviceNotes(await profilesOf(engines), device) : [],
      ],
      tables: tablesOf(comparison),
    });
    const run = baseline ? withChanges(measured, baseline) : measured;
    const askedForModel = Object.keys(MODEL_FLAGS)
      .some((name) => flags.isSet(name) || flags.text(name) !== undefined);
    if (flags.isSet("json")) console.log(JSON.stringify(run.tables[RESULTS.name], null, 2));
    else printRun(run, flags.isSet("details") || askedForModel || traces.length === 1);
    await results.save(run);
    return 0;
  },
};
