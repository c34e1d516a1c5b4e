import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { parse } from "@std/csv/parse";
import * as fc from "fast-check";
import { fromCsv, toCsv, toPgfplotsCsv } from "./csv.ts";
import { tidy } from "../table.ts";

const TABLE = {
  name: "t",
  about: "",
  columns: [
    { key: "engine", text: true, required: true, about: "" },
    { key: "l1MissesPerOp", about: "" },
    { key: "reason", text: true, prose: true, about: "" },
  ],
};

Deno.test("toCsv() writes snake case, six figures and empty cells", () => {
  const rows = [1 / 3, 2 ** 53 - 1, 1234567.8, -0, null, NaN, undefined]
    .map((l1MissesPerOp) => ({ engine: "a", l1MissesPerOp, extra: {} }));
  assertEquals(
    toCsv(TABLE, tidy(TABLE, rows)),
    "engine,l1_misses_per_op,reason\na,0.333333,\na,9007199254740991,\na,1234568,\na,0,\na,,\na,,\na,,\n",
  );
});

Deno.test("toCsv() starts no text cell as a formula, and fromCsv() gives it back", () => {
  const text = fc.string({ unit: fc.constantFrom(..."=+-@'\" ,\t\n{}a1＝%"), minLength: 1 });
  const property = fc.property(text, text, (engine, reason) => {
    const rows = [{ engine, l1MissesPerOp: -1.5, reason }];
    const csv = toCsv(TABLE, rows);
    const [first, number, last] = parse(csv)[1]!;
    assertEquals(number, "-1.5");
    for (const cell of [first!, last!]) assert(!/^(\t|\s*[=+\-@＝])/.test(cell), cell);
    assertEquals(fromCsv(TABLE, csv, "t.csv"), rows);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

Deno.test("toCsv() lets no carriage return start a row", () => {
  assertEquals(parse(toCsv(TABLE, [{ engine: "a\r=1" }]))[1], ["a\n=1", "", ""]);
});

Deno.test("fromCsv() takes columns by name, after a BOM and with CRLF", () => {
  assertEquals(fromCsv(TABLE, "\uFEFFmine,l1_misses_per_op,engine\r\nx,1E3,a\r\n", "t.csv"), [
    { engine: "a", l1MissesPerOp: 1000, reason: null },
  ]);
});

Deno.test("fromCsv() names the file, the row and the cause", () => {
  for (
    const [text, cause] of [
      ["", '"t.csv": it has no column engine'],
      [
        "engine,l1_misses_per_op\na,1\nb,x\n",
        'row 3: l1_misses_per_op must be a number, found "x"',
      ],
      ["engine,l1_misses_per_op\na\n", "row 2: expected 2 cells, found 1"],
      ["engine,l1_misses_per_op\n,1\n", "row 2: engine is empty"],
      ['engine\n"a', 'Cannot read "t.csv"'],
    ]
  ) assertThrows(() => fromCsv(TABLE, text!, "t.csv"), SyntaxError, cause);
});

Deno.test("toPgfplotsCsv() makes a copy only where a name needs it", () => {
  assertEquals(toPgfplotsCsv(TABLE, [{ engine: "buddy:search=scan", reason: "a, b" }]), undefined);
  assertStringIncludes(toPgfplotsCsv(TABLE, [{ engine: "a=1,b=5%" }])!, "\na=1;b=5?,,\n");
});

Deno.test("a column of booleans is written and read as true and false", () => {
  const table = {
    name: "t",
    about: "",
    columns: [{ key: "n", about: "" }, { key: "exact", boolean: true, about: "" }],
  };
  const rows = [true, false, null].map((exact) => ({ n: 1, exact }));
  assertEquals(toCsv(table, tidy(table, rows)), "n,exact\n1,true\n1,false\n1,\n");
  assertEquals(fromCsv(table, "n,exact\n1,TRUE\n1,false\n1,\n", "t.csv"), rows);
  assertThrows(() => fromCsv(table, "n,exact\n1,2\n", "t.csv"), SyntaxError, "true or false");
});
