// deno-lint-ignore-file no-import-prefix -- copied to .links/, out of reach of the import map
/** Stand-in for `@std/csv` on top of `csv-parse` and `csv-stringify`: only what this project calls. */
import { parse as parseCsv } from "npm:csv-parse@7.0.3/sync";
import { stringify as stringifyCsv } from "npm:csv-stringify@6.9.0/sync";

export function parse(text: string): string[][];
export function parse(text: string, options: { skipFirstRow: true }): Record<string, string>[];
export function parse(text: string, options?: { skipFirstRow: true }): unknown {
  return parseCsv(text.replaceAll("\r\n", "\n"), {
    bom: true,
    columns: options !== undefined,
    record_delimiter: "\n",
    relax_column_count: options === undefined,
    skip_empty_lines: true,
  });
}

export function stringify(rows: readonly (readonly unknown[])[]): string {
  return stringifyCsv(rows.map((row) => row.map((cell) => String(cell ?? ""))), {
    record_delimiter: "\r\n",
    quoted_match: /\n/,
    quote_record_delimiter: false,
  });
}
