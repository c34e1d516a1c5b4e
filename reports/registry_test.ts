import { assertEquals } from "@std/assert";
import { REPORTS } from "./registry.ts";
import { columnName } from "./table.ts";

const TABLES = REPORTS.flatMap((report) => report.tables);

Deno.test("docs/reports.md defines every column (tools/generate/document_columns.ts writes them)", () => {
  const sections = Deno.readTextFileSync(new URL("../docs/reports.md", import.meta.url))
    .split("\n### ");
  for (const { name, columns } of TABLES) {
    const section = sections.find((text) => text.startsWith(`${name}.csv`)) ?? "";
    assertEquals(
      columns.map(columnName).filter((column) => !section.includes(`\`${column}\``)),
      [],
    );
  }
});

Deno.test("no two tables share a file, and no two columns a name", () => {
  for (
    const names of [
      TABLES.map(({ name }) => name),
      ...TABLES.map((t) => t.columns.map(columnName)),
    ]
  ) {
    assertEquals([...new Set(names)], names);
  }
});
