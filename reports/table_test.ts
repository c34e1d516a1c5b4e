import { assertEquals, assertMatch } from "@std/assert";
import { inTempDir } from "../support/_test_tools.ts";

const TABLE = `import { defineTable, fill } from "${new URL("table.ts", import.meta.url)}";
const table = defineTable<{ bytes: number }>({ name: "t", about: "", columns: { COLUMN: "" } });
fill(table, [1].map((n) => ({ CELL: n })));`;

Deno.test("a mistyped column or cell fails the type check", () =>
  inTempDir(async (cwd) => {
    const errorsWith = async (column: string, cell: string) => {
      Deno.writeTextFileSync(`${cwd}/t.ts`, TABLE.replace("COLUMN", column).replace("CELL", cell));
      const check = new Deno.Command(Deno.execPath(), { args: ["check", "-q", "t.ts"], cwd });
      return new TextDecoder().decode((await check.output()).stderr);
    };
    assertEquals(await errorsWith("bytes", "bytes"), "");
    assertMatch(await errorsWith("byts", "bytes"), /'byts' does not exist/);
    assertMatch(await errorsWith("bytes", "byts"), /'bytes' is missing/);
  }));
