import { parse } from "@std/csv/parse";
import { stringify } from "@std/csv/stringify";
import { guardedCell, unguardedCell } from "../../support/text.ts";
import { type Cell, type Column, columnName, type Row, type Table } from "../table.ts";

const NUMBER = /^[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?$/i;

const BRACED = /^\{(.*)\}$/s;
const NOT_FOR_TEX = /[,%#\\{}"\p{Cc}]/gu;

function written({ prose }: Column, cell: Cell): string {
  if (typeof cell !== "string") return String(cell ?? "");
  // Not every CSV writer quotes a lone carriage return, which would then start a new row.
  const text = cell.replace(/\r\n?/g, "\n");
  // pgfplots knows nothing of quotes, but does not split a cell at a comma within braces.
  if (prose && (text.includes(",") || BRACED.test(text))) return `{${text}}`;
  return guardedCell(text);
}

/** The text of a table's file. Lines end in LF, which suits line tools as well as CSV readers. */
export function toCsv({ columns }: Table, rows: readonly Row[]): string {
  const cells = rows.map((row) =>
    columns.map((column) => written(column, row[column.key] ?? null))
  );
  return stringify([columns.map(columnName), ...cells]).replaceAll("\r\n", "\n");
}

/**
 * Names must stay as they were typed, but some would stop pgfplots. Only then is there a second
 * file, in which `;` stands for a comma and `?` for whatever else TeX would act on.
 */
export function toPgfplotsCsv(table: Table, rows: readonly Row[]): string | undefined {
  const texts = table.columns.filter((column) => column.text);
  const plain = (cell: Cell | undefined) =>
    typeof cell === "string" ? cell.replace(NOT_FOR_TEX, (mark) => mark === "," ? ";" : "?") : null;
  const stops = (row: Row, { key, prose }: Column) =>
    row[key] && plain(row[key]) !== (prose ? String(row[key]).replaceAll(",", ";") : row[key]);
  if (!rows.some((row) => texts.some((column) => stops(row, column)))) return undefined;
  const cleaned = (row: Row) => Object.fromEntries(texts.map(({ key }) => [key, plain(row[key])]));
  return toCsv(table, rows.map((row) => ({ ...row, ...cleaned(row) })));
}

function read(column: Column, text: string, place: () => string): Cell {
  if (text === "") return null;
  if (column.prose && BRACED.test(text)) return text.slice(1, -1);
  if (column.text) return unguardedCell(text);
  if (column.boolean) {
    // A spreadsheet saves them in capitals.
    if (/^(true|false)$/i.test(text)) return /^t/i.test(text);
    throw new SyntaxError(
      `${place()}: ${columnName(column)} must be true or false, found "${text}"`,
    );
  }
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
