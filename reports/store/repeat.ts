import type { Manifest } from "./manifest.ts";
import { reportOf } from "../registry.ts";
import type { ResultSet, Tables } from "../report.ts";
import { columnName, type Row, type Table } from "../table.ts";

function firstChange(
  table: Table,
  before: readonly Row[],
  after: readonly Row[],
  original: Manifest,
) {
  if (before.length !== after.length) {
    return `${table.name}.csv had ${before.length} rows and now has ${after.length}`;
  }
  const skipped = original.timingColumns[`${table.name}.csv`] ?? [];
  const columns = table.columns
    .filter((column) => !column.timing && !skipped.includes(columnName(column)));
  for (const [i, row] of before.entries()) {
    const column = columns.find(({ key }) => row[key] !== after[i]![key]);
    if (column === undefined) continue;
    const [was, is] = [row, after[i]!].map((cells) => JSON.stringify(cells[column.key] ?? ""));
    return `${table.name}.csv, row ${i + 2}: ${columnName(column)} was ${was} and is now ${is}`;
  }
  return undefined;
}

/** The first thing, timings apart, in which a repeated run departs from the original. */
export function discrepancyOf(
  original: Manifest,
  tables: Tables | undefined,
  repeated: ResultSet,
): string | undefined {
  const input = original.inputs.find(({ name, sha256 }) =>
    !repeated.manifest.inputs.some((other) => other.name === name && other.sha256 === sha256)
  );
  if (input) return `the input "${input.name}" is not the one that was measured`;
  return tables && reportOf(original.command).tables
    // The number of rows of a table of timings is itself a matter of timing.
    .filter((table) => !table.timing)
    .map((table) => firstChange(table, tables[table.name]!, repeated.tables[table.name]!, original))
    .find(Boolean);
}
