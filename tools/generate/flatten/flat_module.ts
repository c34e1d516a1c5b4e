// deno-lint-ignore-file no-import-prefix -- users download every package that deno.json names
/** Prints a module of flat classes. */
import { posix } from "node:path";
import { generate } from "npm:astring@1.9.0";
import { Inliner, type Plan } from "./inliner.ts";
import type { Declared } from "./source.ts";

/** The flat forms of some classes, and the module that they go in. */
export interface FlatModule extends Plan {
  readonly url: URL;
  readonly classes: readonly Declared[];
  /** The methods that each flat class overrides. */
  readonly methods: readonly string[];
  /** The values that these fields nearly always have, which V8 then compiles in. */
  readonly usual: Readonly<Record<string, number>>;
  /** The function that is told of each flat class, and of `usual`. */
  readonly register: Declared;
}

function importsOf(names: ReadonlySet<Declared>, into: URL): string[] {
  return [...Map.groupBy(names, ({ module }) => module.url.pathname)].map(([path, declared]) => {
    const from = posix.relative(posix.dirname(into.pathname), path).replace(/^(?!\.)/, "./");
    return `import { ${declared.map(({ name }) => name).sort().join(", ")} } from "${from}";`;
  });
}

/** The module's source, unformatted. It exports `formOf`, which picks the form of a class. */
export function printFlatModule(flat: FlatModule): string {
  const { classes, methods, register } = flat;
  const imports = new Set([...classes, register]);
  const printed = classes.map((written) => {
    const bodies = methods.map((name) => {
      const inliner = new Inliner(flat, written);
      const { params, body } = inliner.flatten(name);
      for (const declared of inliner.imports) imports.add(declared);
      return `${name}(${params.map((param) => generate(param)).join(", ")}) ${generate(body)}`;
    });
    return `class Flat${written.name} extends ${written.name} {\n${bodies.join("\n\n")}\n}`;
  });
  const names = classes.map(({ name }) => `Flat${name}`).join(", ");
  const forms = `export const formOf = ${register.name}([${names}], ${
    JSON.stringify(flat.usual)
  });`;
  return `${[importsOf(imports, flat.url).join("\n"), ...printed, forms].join("\n\n")}\n`;
}
