import { distinct, groupsOf } from "../../support/collections.ts";
import type { Manifest, Part } from "./manifest.ts";
import { reportOf } from "../registry.ts";
import type { Report, ResultSet } from "../report.ts";
import { withProcessor } from "./run.ts";
import type { Row } from "../table.ts";

const same = (a: unknown, b: unknown) => JSON.stringify(a) === JSON.stringify(b);

/** What shows that two runs are not shards of one job, if anything does. */
export function differenceOf(a: Manifest, b: Manifest): string | undefined {
  const changed = a.inputs.find(({ name, sha256 }) =>
    b.inputs.some((other) => other.name === name && other.sha256 !== sha256)
  );
  if (changed) return `the contents of "${changed.name}"`;
  const facts: [string, unknown, unknown][] = [
    ["the number of shards", a.shards, b.shards],
    ["the version of alloclab", a.alloclab, b.alloclab],
  ];
  if (!reportOf(a.command).independent) {
    facts.push(["workloads", a.workloads, b.workloads], ["engines", a.engines, b.engines]);
    for (const name of Object.keys({ ...a.options, ...b.options })) {
      facts.push([name, a.options[name], b.options[name]]);
    }
    facts.push(["seeds", a.seeds, b.seeds]);
  }
  const [what, ...values] = facts.find(([, x, y]) => !same(x, y)) ?? [];
  return what && `${what} (${values.map((value) => JSON.stringify(value)).join(" and ")})`;
}

/** When each row of the main table was measured. */
function timesOf({ manifest: { command, parts, measuredAt }, tables }: ResultSet): string[] {
  // A merge by version 0.1.0 does not say. Its rows name their shards, or were dealt out in turn.
  return tables[reportOf(command).tables[0]!.name]!.map((row, i) =>
    measuredAt?.[i] ??
      (parts.findLast(({ shard }) => shard === row.shard) ?? parts[i % parts.length]!).finishedAt
  );
}

function joinedManifest(report: Report, manifests: Manifest[]): Manifest {
  const all = manifests
    .flatMap((from) => from.parts.map((part) => ({ args: from.args, ...part, from })))
    .sort((a, b) => b.finishedAt.localeCompare(a.finishedAt));
  const parts = groupsOf(all, (part) => [part.shard, report.independent && part.args])
    .map(([newest]) => newest!)
    .sort((a, b) => a.shard - b.shard || a.finishedAt.localeCompare(b.finishedAt));
  // Taking the lowest shard's description makes the result independent of the order of joining.
  const ordered = distinct(parts.map(({ from }) => from));
  const { args } = parts[0]!;
  const { measuredHere: _, ...first } = ordered[0]!;
  const files = distinct(ordered.flatMap(({ timingColumns }) => Object.keys(timingColumns)));
  return {
    ...first,
    args,
    seeds: distinct(ordered.flatMap((manifest) => manifest.seeds)),
    inputs: groupsOf(ordered.flatMap((manifest) => manifest.inputs), (input) => input.name)
      .map(([first]) => first!),
    engines: distinct(ordered.flatMap((manifest) => manifest.engines)),
    merged: true,
    notes: distinct(ordered.flatMap((manifest) => manifest.notes)),
    parts: parts.map(({ args: own, from: _, ...part }): Part =>
      own === null || same(own, args) ? part : { ...part, args: own }
    ),
    timingColumns: Object.fromEntries(files.map((file) => [
      file,
      distinct(ordered.flatMap(({ timingColumns }) => timingColumns[file] ?? [])),
    ])),
    files: {},
  };
}

/** The order of an unsharded run. The sort is stable, so one measurement's rows keep theirs. */
function inJobOrder(rows: Row[], { workloads, engines }: Manifest): Row[] {
  const place = (list: string[], name: unknown) => list.indexOf(name as string);
  return rows.sort((a, b) =>
    place(workloads, a.workload) - place(workloads, b.workload) ||
    place(engines, a.engine) - place(engines, b.engine) ||
    Number(a.shard ?? 0) - Number(b.shard ?? 0) || Number(a.seed ?? 0) - Number(b.seed ?? 0)
  );
}

/**
 * Joins shards of one job, in which {@linkcode differenceOf} finds no difference. A measurement
 * that several hold is taken whole from the latest, so nothing is counted twice or averaged.
 */
export function mergeRuns(runs: readonly ResultSet[]): ResultSet {
  const report = reportOf(runs[0]!.manifest.command);
  const main = report.tables[0]!.name;
  const manifest = joinedManifest(report, runs.map((run) => run.manifest));
  const unitOf = (row: Row) => JSON.stringify(report.unit.map((key) => row[key]));
  const latest = new Map<string, { source: number; time: string }>();
  runs.forEach((run, source) =>
    timesOf(run).forEach((time, i) => {
      const unit = unitOf(run.tables[main]![i]!);
      const best = latest.get(unit);
      if (best === undefined || time > best.time) latest.set(unit, { source, time });
    })
  );
  const sources = runs.map(withProcessor);
  const joined = Object.fromEntries(report.tables.map(({ name }) => {
    // A row of no measurement, such as a killed shard's finding, is left for `finish` to judge.
    const rows = sources.flatMap((tables, source) =>
      tables[name]!.filter((row) => (latest.get(unitOf(row))?.source ?? source) === source)
    );
    return [name, inJobOrder(rows, manifest)];
  }));
  const tables = report.finish?.(joined) ?? joined;
  const measuredAt = tables[main]!.map((row) => latest.get(unitOf(row))!.time);
  return { manifest: { ...manifest, measuredAt }, tables };
}
