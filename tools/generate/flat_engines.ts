/** Writes the engines' `flat.ts` files from their hot paths: `deno task flatten`. */
import { type FlatModule, printFlatModule } from "./flatten/flat_module.ts";
import { type Declared, moduleAt } from "./flatten/source.ts";

const ENGINES = new URL("../../engines/", import.meta.url);
const HEADER =
  `// Written by \`deno task flatten\`. Do not edit: change the classes that these extend.
// deno-lint-ignore-file
// @ts-nocheck -- the inlined steps use private members
`;

function declared(file: string, name: string): Declared {
  const found = moduleAt(new URL(file, ENGINES)).find(name);
  if (found === undefined) throw new Error(`Cannot flatten: ${file} has no ${name}`);
  return found;
}

const SHARED = {
  parts: { memory: declared("memory.ts", "Memory") },
  register: declared("common/forms.ts", "flatForms"),
};

export const FLAT_MODULES: readonly FlatModule[] = [
  {
    ...SHARED,
    url: new URL("tlsf/flat.ts", ENGINES),
    classes: [declared("tlsf/blocks.ts", "TlsfBlocks"), declared("tlsf/wide.ts", "WideTlsfBlocks")],
    methods: ["alloc", "free", "realloc"],
    apart: ["isOversized", "addressError", "copy"],
    usual: { word: 8, mask: 31, columnBits: 5, lastColumn: 31 },
  },
  {
    ...SHARED,
    url: new URL("buddy/flat.ts", ENGINES),
    classes: ["LookupBuddy", "DoubleScanBuddy", "SingleScanBuddy", "RestackingBuddy"]
      .map((name) => declared("buddy/lists.ts", name)),
    methods: ["alloc", "free", "realloc"],
    apart: ["orderOfUnusual", "rejection", "copy"],
    usual: { origin: 0, start: 0, minOrder: 4, minMask: 15, link: 8 },
  },
];

if (import.meta.main) {
  for (const flat of FLAT_MODULES) Deno.writeTextFileSync(flat.url, HEADER + printFlatModule(flat));
}
