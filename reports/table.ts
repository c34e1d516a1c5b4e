/** One value of a row. `null` is a figure that was not measured: an empty cell, never a zero. */
export type Cell = string | number | null;

/** One observation, by column key. */
export type Row = Readonly<Record<string, Cell>>;

/** One column of a CSV file. */
export interface Column {
  /** The row's property. The CSV has it in snake case: `nsPerOp` is `ns_per_op`. */
  key: string;
  /** Its definition, as docs/reports.md gives it. */
  about: string;
  /** It holds text, not numbers. */
  text?: boolean;
  /** Its text is a sentence or code, not a name, and is set in braces if it has a comma. */
  prose?: boolean;
  /** No row is without it. */
  required?: boolean;
  /** It depends on the clock or the machine, so that a repeated run need not match it. */
  timing?: boolean;
}

/** One CSV file of a results folder. */
export interface Table {
  /** The file's name without `.csv`. */
  name: string;
  /** What one row stands for. */
  about: string;
  /** Even the number of its rows depends on the clock. */
  timing?: boolean;
  /** It has no file unless it has rows. */
  optional?: boolean;
  /** In the order of the file. New ones go at the end. */
  columns: readonly Column[];
}

export function columnName({ key }: Column): string {
  return key.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`);
}

/** Six significant figures, except that no digit before the point is ever lost. */
function rounded(value: number): number {
  return Math.abs(value) >= 1e5 ? Math.round(value) : Number(value.toPrecision(6));
}

function cellOf(table: Table, column: Column, value: unknown): Cell {
  if (value === null || value === undefined || value === "") return null;
  if (column.text && typeof value === "string") return value;
  if (!column.text && (typeof value === "number" || typeof value === "boolean")) {
    return Number.isFinite(Number(value)) ? rounded(Number(value)) + 0 : null;
  }
  const wanted = column.text ? "text" : "a number";
  throw new TypeError(
    `Cannot write ${table.name}.csv: ${column.key} must be ${wanted}, received ${typeof value}`,
  );
}

/**
 * The rows as the file will hold them. Reports are drawn from these, so that one drawn later from
 * the file is the same. Properties that are not columns are left out.
 */
export function tidy(table: Table, rows: readonly object[]): Row[] {
  return rows.map((row) =>
    Object.fromEntries(table.columns.map((column) => [
      column.key,
      cellOf(table, column, (row as Record<string, unknown>)[column.key]),
    ]))
  );
}
