// Holds for the real @std packages and for their stand-ins alike.
import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertMatch,
  assertNotEquals,
  assertRejects,
  assertStrictEquals,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { parseArgs } from "@std/cli/parse-args";
import { parse } from "@std/csv/parse";
import { stringify } from "@std/csv/stringify";
import { describe, it } from "@std/testing/bdd";

describe("@std/assert", () => {
  it("passes what holds", async () => {
    assertEquals({ a: [1, NaN], b: new Uint8Array(2) }, { a: [1, NaN], b: new Uint8Array(2) });
    assertEquals(0, -0);
    assertNotEquals([1], [2]);
    assertAlmostEquals(1.05, 1, 0.1);
    assertEquals(assertThrows(() => "x".repeat(-1), RangeError, "Invalid").name, "RangeError");
    await assertRejects(() => Promise.reject(new TypeError("no way")), TypeError, "way");
  });

  it("fails what does not", async () => {
    const failing = [
      () => assert(0),
      () => assertEquals([1], [2]),
      () => assertNotEquals([1], [1]),
      () => assertStrictEquals([], []),
      () => assertAlmostEquals(1.2, 1, 0.1),
      () => assertAlmostEquals(NaN, 1, 0.1),
      () => assertMatch("a", /b/),
      () => assertStringIncludes("a", "b"),
      () => assertThrows(() => 1),
      () => assertThrows(() => "x".repeat(-1), TypeError),
      () => assertThrows(() => "x".repeat(-1), RangeError, "other words"),
      () => assertRejects(() => Promise.resolve()),
      () => assertRejects(() => Promise.reject(new TypeError("a")), TypeError, "b"),
    ];
    for (const check of failing) {
      const passed = await Promise.resolve().then(check).then(() => true, () => false);
      if (passed) throw new Error(`${check} passed`);
    }
  });
});

describe("@std/cli", () => {
  const unknown: string[] = [];
  const read = (line: string): unknown =>
    parseArgs(line.split(" "), {
      string: ["_", "out", "engine"],
      boolean: ["json"],
      collect: ["engine"],
      unknown: (_argument: string, key?: string) => key === undefined || !unknown.push(key),
    });

  it("reads values, lists, switches and positional arguments", () => {
    assertEquals(read("010 --engine a:b=1 --json - --engine=c --out 0x10 -- --x"), {
      _: ["010", "-", "--x"],
      engine: ["a:b=1", "c"],
      json: true,
      out: "0x10",
    });
  });

  it("gives an empty value to a flag that has none", () => {
    assertEquals(read("--out --json=false"), { _: [], engine: [], json: false, out: "" });
  });

  it("reports unknown flags by name", () => {
    assertEquals(read("--nope=1 -x"), { _: [], engine: [], json: false });
    assertEquals(unknown, ["nope", "x"]);
  });
});

describe("@std/csv", () => {
  it("quotes only what needs it and ends rows with CRLF", () => {
    const rows = [["a,b", 'c"d', "e\nf"], [1.5, null, true]];
    assertEquals(stringify(rows), '"a,b","c""d","e\nf"\r\n1.5,,true\r\n');
  });

  it("parses rows, or records under a header", () => {
    const text = '\ufeffa,b\r\n\n"1,""2",\n';
    assertEquals(parse(text), [["a", "b"], ['1,"2', ""]]);
    assertEquals(parse(text, { skipFirstRow: true }), [{ a: '1,"2', b: "" }]);
    assertThrows(() => parse('a,"b\n'));
  });
});
