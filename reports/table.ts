/** One value of a row. `null` is a figure that was not measured: an empty cell, never a zero. */
export type Cell = string | number | boolean | null;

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
  /** It holds `true` or `false`. */
  boolean?: boolean;
  /** Its text is a sentence or code, not a name, and is set in braces if it has a comma. */
  prose?: boolean;
  /** No row is without it. */
  required?: boolean;
  /** It depends on the clock or the machine, so that a repeated run need not match it. */
  timing?: boolean;
}

/** One CSV file of a results folder, whose rows are each an `R`. */
export interface Table<R = unknown> {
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
  /** Never set: it carries the type. */
  readonly row?: R;
}

type NumberColumn = Omit<Column, "key" | "text" | "boolean" | "prose">;
type BooleanColumn = NumberColumn & { boolean: true };
type TextColumn = Omit<Column, "key"> & { text: true };

/** A column for each property of a row, and for no other. A string is a number's `about`. */
export type ColumnsOf<R> = {
  [Key in keyof R]-?: R[Key] extends number | null ? NumberColumn | string
    : R[Key] extends string | null ? TextColumn
    : R[Key] extends boolean | null ? BooleanColumn
    : never;
};

/** Makes a table whose columns are exactly the properties of `R`, in the order written. */
export function defineTable<R>(
  table: Omit<Table, "columns" | "row"> & { columns: ColumnsOf<NoInfer<R>> },
): Table<R> {
  const columns = Object.entries(table.columns as Record<string, Omit<Column, "key"> | string>)
    .map(([key, column]) =>
      typeof column === "string" ? { key, about: column } : { key, ...column }
    );
  return { ...table, columns };
}

/** A table with what was measured for it. */
export interface FilledTable {
  readonly table: Table;
  readonly rows: readonly Row[];
}

/** Puts rows into a table. One that lacks a column's property fails the type check. */
export function fill<R extends object>(table: Table<R>, rows: readonly NoInfer<R>[]): FilledTable {
  return { table, rows: tidy(table, rows) };
}

export function columnName({ key }: Pick<Column, "key">): string {
  return key.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`);
}

/** Six significant figures, except that no digit before the point is ever lost. */
function rounded(value: number): number {
  return Math.abs(value) >= 1e5 ? Math.round(value) : Number(value.toPrecision(6));
}

function cellOf(table: Table, column: Column, value: unknown): Cell {
  if (value === null || value === undefined || value === "") return null;
  if (column.text && typeof value === "string") return value;
  if (column.boolean && typeof value === "boolean") return value;
  if (!column.text && !column.boolean && typeof value === "number") {
    return Number.isFinite(value) ? rounded(value) + 0 : null;
  }
  const wanted = column.text ? "text" : column.boolean ? "true or false" : "a number";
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
