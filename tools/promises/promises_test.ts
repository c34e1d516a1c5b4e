import { assert, assertEquals } from "@std/assert";
import { join } from "node:path";
import { inTempDir } from "../../support/_test_tools.ts";
import { ROOT } from "../package/run.ts";
import { libraryPromises } from "./library.ts";
import { broken, extendedList, LIST, parseList } from "./list.ts";
import { fieldsOf } from "./outputs.ts";
import { surfaceOf } from "./surface.ts";

Deno.test("every promise of the releases still holds", async () => {
  const listed = parseList(Deno.readTextFileSync(LIST));
  assert(listed.includes("entry ."), "The list has been emptied");
  const { promises, problems } = await surfaceOf(ROOT);
  const faults = [...problems, ...broken(listed, promises).map((promise) => `Gone: ${promise}`)];
  assert(faults.length === 0, `Programs written for a release would break:\n${faults.join("\n")}`);
});

Deno.test("broken() names each promise that has gone, and lets additions pass", () => {
  const listed = ["flag fit --json", "flag fit --tune", "task lab"];
  assertEquals(broken(listed, [...listed, "task new"]), []);
  assertEquals(broken(listed, ["flag fit --tuned", "flag fit --json"]), listed.slice(1));
});

Deno.test("extendedList() sorts, adds each promise once and removes none", () => {
  const text = extendedList(["task b", "task gone"], ["task b", "task a", "task a"]);
  assertEquals(parseList(text), ["task a", "task b", "task gone"]);
  assertEquals(parseList(`\uFEFF${text.replaceAll("\n", "\r\n")}`), parseList(text));
});

Deno.test("fieldsOf() finds nested fields in every element, and hides keys that are data", () => {
  const value = [{ a: null }, { a: { b: [{ c: 1 }] }, files: { "x.csv": "" } }];
  assertEquals(
    [...new Set(fieldsOf(value))],
    ["[].a", "[].a.b", "[].a.b[].c", "[].files", "[].files.*"],
  );
});

Deno.test("libraryPromises() lists what can be reached, and nothing internal", () =>
  inTempDir(async (dir) => {
    const files = {
      "deno.json": `{ "exports": { ".": "./mod.ts" } }`,
      "mod.ts": `export { Child as Pool, type Shape } from "./child.ts";`,
      "child.ts": `import { Base as Parent } from "./base.ts";
        interface Node { next: Node; gone: 1 }
        export class Child extends Parent {
          private secret = 1;
          /** @internal */
          hidden(): void {}
          walk(): Promise<Omit<Node, "gone">[]> { throw 0; }
        }
        export class Shape { private constructor() {} }`,
      "base.ts": `type Mode = "a" | "b";
        export class Base extends Error {
          static LIMIT: number = 1;
          constructor(readonly mode: Mode) { super(); }
        }`,
    };
    for (const [name, text] of Object.entries(files)) Deno.writeTextFileSync(join(dir, name), text);
    assertEquals((await libraryPromises(Deno.realPathSync(dir))).sort(), [
      "entry .",
      "export . Pool",
      "export . Pool as a value",
      "export . Shape",
      "member . Pool extends Error",
      "member . Pool.mode",
      'member . Pool.mode = "a"',
      'member . Pool.mode = "b"',
      "member . Pool.new()",
      "member . Pool.new(1)",
      'member . Pool.new(1) = "a"',
      'member . Pool.new(1) = "b"',
      "member . Pool.static.LIMIT",
      "member . Pool.walk()",
      "member . Pool.walk()[].next",
    ]);
  }));
