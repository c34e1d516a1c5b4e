import { parse, stringify } from "@std/csv";
import { type Cell, type Column, columnName, type Row, type Table } from "./table.ts";

// Spreadsheets run a cell that starts with one of these, some even after spaces. Text that already
// has apostrophes before one gets another, so that reading can always take exactly one off.
const FORMULA = /^'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;
const NUMBER = /^[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?$/i;

function written(cell: Cell): string {
  if (typeof cell !== "string") return String(cell ?? "");
  // Not every CSV writer quotes a lone carriage return, which would then start a new row.
  const text = cell.replace(/\r\n?/g, "\n");
  return FORMULA.test(text) ? `'${text}` : text;
}

/** The text of a table's file. Lines end in LF, which suits line tools as well as CSV readers. */
export function toCsv(table: Table, rows: readonly Row[]): string {
  const cells = rows.map((row) => table.columns.map(({ key }) => written(row[key] ?? null)));
  return stringify([table.columns.map(columnName), ...cells]).replaceAll("\r\n", "\n");
}

function read(column: Column, text: string, place: () => string): Cell {
  if (text === "") return null;
  if (column.text) return text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text;
  if (NUMBER.test(text) && Number.isFinite(Number(text))) return Number(text);
  throw new SyntaxError(`${place()}: ${columnName(column)} must be a number, found "${text}"`);
}

function records(text: string, path: string): string[][] {
  try {
    return parse(text.replace(/^\uFEFF/, ""));
  } catch (error) {
    throw new SyntaxError(`Cannot read "${path}": ${(error as Error).message}`);
  }
}

/** Reads what {@linkcode toCsv} wrote. An absent column is empty, unless it is `required`. */
export function fromCsv(table: Table, text: string, path: string): Row[] {
  const [header = [], ...lines] = records(text, path);
  const places = table.columns.map((column) => header.indexOf(columnName(column)));
  const missing = table.columns.find((column, i) => column.required && places[i] === -1);
  if (missing !== undefined) {
    throw new SyntaxError(`Cannot read "${path}": it has no column ${columnName(missing)}`);
  }
  return lines.map((cells, line) => {
    const place = () => `Cannot read "${path}", row ${line + 2}`;
    if (cells.length !== header.length) {
      throw new SyntaxError(`${place()}: expected ${header.length} cells, found ${cells.length}`);
    }
    return Object.fromEntries(table.columns.map((column, i) => {
      const cell = read(column, cells[places[i]!] ?? "", place);
      if (cell !== null || !column.required) return [column.key, cell];
      throw new SyntaxError(`${place()}: ${columnName(column)} is empty`);
    }));
  });
}
