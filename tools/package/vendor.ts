import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "./run.ts";

interface Info {
  modules: { npmPackage?: string }[];
  npmPackages: Record<string, { dependencies: string[]; localPath?: string }>;
}

/** The name under which a dependency is bundled. */
export function vendorName(specifier: string): string {
  return specifier.replace(/\W+/g, "_").replace(/^_/, "");
}

/** The licences of every npm package that the entry modules can reach. */
async function licences(source: string, entry: string): Promise<string> {
  const { modules, npmPackages }: Info = JSON.parse(
    await run(Deno.execPath(), ["info", "--json", entry], source),
  );
  const reached = new Set(modules.flatMap((module) => module.npmPackage ?? []));
  for (const id of reached) npmPackages[id]!.dependencies.forEach((next) => reached.add(next));
  const texts = [...reached].sort().map((id) => {
    const folder = npmPackages[id]!.localPath!;
    const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    const declared = JSON.parse(readFileSync(join(folder, "package.json"), "utf8")).license;
    return `==== ${id}\n\n${file ? readFileSync(join(folder, file), "utf8") : declared}`;
  });
  return ["==== @std/cli, @std/csv\n\nCopyright the Deno authors. MIT licence.", ...texts].join(
    "\n\n",
  );
}

/**
 * Bundles each dependency into `target`, as one module with its licence beside it. `imports` maps
 * the name that the code uses to the specifier that the project in `source` resolves.
 */
export async function bundleVendors(
  source: string,
  imports: ReadonlyMap<string, string>,
  target: string,
): Promise<void> {
  mkdirSync(join(source, "entries"));
  const entries = [...imports].map(([name, specifier]) => {
    const entry = `entries/${vendorName(name)}.js`;
    const text = `import * as all from "${specifier}";\nexport * from "${specifier}";\n` +
      'export default Reflect.get(all, "default");\n';
    writeFileSync(join(source, entry), text);
    return entry;
  });
  // Vega would draw with the canvas package if it were there; figures here are SVG.
  const flags = ["--code-splitting", "--minify", "--external", "canvas", "--outdir", target];
  await run(Deno.execPath(), ["bundle", ...flags, ...entries], source);
  writeFileSync(join(source, "all.js"), entries.map((entry) => `import "./${entry}";`).join("\n"));
  writeFileSync(join(target, "LICENSES.txt"), await licences(source, "all.js"));
}
