import { FORMAT, FORMAT_VERSION, type Manifest, thisPart, VERSION } from "./manifest.ts";
import { reportOf } from "../registry.ts";
import type { Measured, ResultSet, Tables } from "../report.ts";
import { columnName } from "../table.ts";

/** Notes on each timed row the processor that it ran on, so that a merge keeps them apart. */
export function withProcessor({ manifest, tables }: ResultSet): Tables {
  const [cpu, other] = new Set(manifest.parts.map((part) => part.cpu));
  if (other !== undefined) return tables;
  return Object.fromEntries(
    Object.entries(tables).map((
      [name, rows],
    ) => [name, rows.map((row) => "cpu" in row ? { ...row, cpu: cpu! } : row)]),
  );
}

/** Describes a run, which need not have been made yet. */
export function manifestOf(measured: Omit<Measured, "tables">): Manifest {
  const report = reportOf(measured.command);
  return {
    format: FORMAT,
    formatVersion: FORMAT_VERSION,
    alloclab: VERSION,
    command: measured.command,
    args: measured.args && [...measured.args],
    typedIn: ".",
    options: JSON.parse(JSON.stringify(measured.options)),
    seeds: [...measured.seeds],
    inputs: [...measured.inputs],
    workloads: [...measured.workloads],
    engines: [...measured.engines],
    notes: [...measured.notes ?? []],
    shards: measured.shard?.count ?? 1,
    merged: false,
    parts: [thisPart(measured.shard?.index ?? 1)],
    timingColumns: Object.fromEntries(report.tables.map(({ name, columns }) => [
      `${name}.csv`,
      columns.filter(({ timing, key }) => timing || measured.unrepeatable?.[name]?.includes(key))
        .map(columnName),
    ])),
    files: {},
  };
}

/** Adds the manifest, and what depends on several rows. */
export function runOf(measured: Measured): ResultSet {
  const report = reportOf(measured.command);
  const manifest = manifestOf(measured);
  const tidied = Object.fromEntries(
    report.tables.map((
      table,
    ) => [table.name, measured.tables.find((filled) => filled.table === table)?.rows ?? []]),
  );
  const tables = withProcessor({ manifest, tables: tidied });
  return { manifest, tables: report.finish?.(tables) ?? tables };
}
