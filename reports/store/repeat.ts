import { groupsOf } from "../../support/collections.ts";
import type { Manifest } from "./manifest.ts";
import { reportOf } from "../registry.ts";
import type { ResultSet, Tables } from "../report.ts";
import { type Column, columnName, type Row, type Table } from "../table.ts";

/** A table, the columns that must match, and its rows in both runs. */
interface Pair {
  table: Table;
  columns: readonly Column[];
  before: readonly Row[];
  after: readonly Row[];
}

/** How many of the columns agree before the first that does not. */
function agreeing(columns: readonly Column[], a: Row, b: Row): number {
  const first = columns.findIndex(({ key }) => a[key] !== b[key]);
  return first === -1 ? columns.length : first;
}

/** How the original's row `i` differs from `now`, if it does. */
function changeOf({ table, columns, before }: Pair, i: number, now: Row): string | undefined {
  const column = columns[agreeing(columns, before[i]!, now)];
  if (column === undefined) return undefined;
  const [was, is] = [before[i]!, now].map((cells) => JSON.stringify(cells[column.key] ?? ""));
  return `${table.name}.csv, row ${i + 2}: ${columnName(column)} was ${was} and is now ${is}`;
}

/** One version writes the same rows in the same order. */
function changeInOrder(pair: Pair): string | undefined {
  const { table, before, after } = pair;
  return before.length === after.length
    ? after.map((now, i) => changeOf(pair, i, now)).find(Boolean)
    : `${table.name}.csv had ${before.length} rows and now has ${after.length}`;
}

/** Another version may add rows anywhere, and columns, which read as empty in the original. */
function changeAmong(whole: Pair): string | undefined {
  const { table, before, after } = whole;
  const columns = whole.columns.filter(({ key }) => before.some((row) => row[key] !== null));
  const names = columns.filter(({ text, required }) => text && required);
  const nameOf = (row: Row): string => names.map(({ key }) => JSON.stringify(row[key])).join(" ");
  const named = new Map(groupsOf(after, nameOf).map((rows) => [nameOf(rows[0]!), rows]));
  return before.map((row, i) => {
    const nearest = named.get(nameOf(row))
      ?.reduce((a, b) => agreeing(columns, row, b) > agreeing(columns, row, a) ? b : a);
    return nearest === undefined
      ? `${table.name}.csv, row ${i + 2}: there is no longer a row for ${nameOf(row)}`
      : changeOf({ ...whole, columns }, i, nearest);
  }).find(Boolean);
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
  const [was, is] = [original.alloclab, repeated.manifest.alloclab];
  const change = tables && reportOf(original.command).tables
    // The number of rows of a table of timings is itself a matter of timing.
    .filter((table) => !table.timing)
    .map((table) => {
      const skipped = original.timingColumns[`${table.name}.csv`] ?? [];
      const columns = table.columns
        .filter((column) => !column.timing && !skipped.includes(columnName(column)));
      const rows = { before: tables[table.name]!, after: repeated.tables[table.name]! };
      return (was === is ? changeInOrder : changeAmong)({ table, columns, ...rows });
    })
    .find(Boolean);
  return change && was !== is
    ? `${change}; it was measured by another version, alloclab ${was}, and this is ${is}`
    : change;
}
