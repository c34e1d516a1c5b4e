/** Writes the end of docs/reports.md from the column definitions. Run `deno fmt` afterwards. */
import { REPORTS } from "../../reports/registry.ts";
import { columnName, type Table } from "../../reports/table.ts";
import { groupsOf } from "../../support/collections.ts";

const PAGE = new URL("../../docs/reports.md", import.meta.url);
const MARK = "<!-- The rest is written by tools/generate/document_columns.ts. -->";

function section({ name, about, columns }: Table): string {
  const entries = groupsOf(columns, (column) => column.about).map((alike) => {
    const names = alike.map((column) => `\`${columnName(column)}\`${column.timing ? "†" : ""}`);
    return `| ${names.join(", ")} | ${alike[0]!.about} |`;
  });
  // The formatter would pad every row to the longest.
  const head = "<!-- deno-fmt-ignore -->\n| Column | Definition |\n| --- | --- |";
  return `### ${name}.csv\n\n${about}\n\n${head}\n${entries.join("\n")}\n`;
}

const [prose] = Deno.readTextFileSync(PAGE).split(MARK);
const sections = REPORTS.flatMap((report) => report.tables).map(section);
Deno.writeTextFileSync(PAGE, `${prose}${MARK}\n\n${sections.join("\n")}`);
