// deno-lint-ignore-file no-import-prefix -- users download every package that deno.json names
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { parse } from "npm:acorn@8.19.2";
import { generate } from "npm:astring@1.9.0";
import { Fuzzer } from "../../fuzz/search/fuzzer.ts";
import { loadTarget } from "../../fuzz/target/load.ts";
import { FLAT_MODULES } from "./flat_engines.ts";
import { printFlatModule } from "./flatten/flat_module.ts";
import { block, nodesOf } from "./flatten/syntax.ts";

/** The same code whatever the formatter made of it. */
function canonical(source: string) {
  const tree = parse(source, { ecmaVersion: "latest", sourceType: "module" });
  for (const node of nodesOf(tree)) {
    if (node.type !== "IfStatement" || node.consequent.type === "BlockStatement") continue;
    node.consequent = block([node.consequent]);
  }
  return generate(tree).replace(/"(\w+)":/g, "$1:");
}

for (const flat of FLAT_MODULES) {
  const name = flat.url.pathname.split("/").slice(-2).join("/");
  Deno.test(`${name} is what its classes flatten to`, () => {
    const isCurrent =
      canonical(Deno.readTextFileSync(flat.url)) === canonical(printFlatModule(flat));
    assert(isCurrent, `${name} is out of date: run deno task flatten`);
  });
}

Deno.test("the fuzzer runs the written form, which has its probes and planted faults", async () => {
  for (const engine of ["tlsf", "buddy", "buddy-heap", "slab-heap"]) {
    const patch = (source: string, url: string) =>
      /(tlsf\/blocks|buddy\/core)\.ts$/.test(url)
        ? source.replace(/\balloc\(size, align\) \{/, `$& throw new Error("as written");`)
        : source;
    const target = await loadTarget(engine, { patch });
    const fuzzer = new Fuzzer(target, { seed: 1 });
    let failure;
    while (!failure && fuzzer.executions < 500) failure = fuzzer.step().failure;
    assertStringIncludes(String(failure?.message), "as written", engine);
    assertEquals(target.probes.sources.filter(({ name }) => name.endsWith("/flat.ts")), []);
  }
});
