/** A checkout as Deno sees it: its configuration and the graph of its modules. */
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { run } from "../package/run.ts";

/** The parts of `deno.json` that users rely on. */
export interface Config {
  exports: Record<string, string>;
  tasks: Record<string, unknown>;
}

/** For the URL of each local module, what it imports: URLs of files, and specifiers of packages. */
export type ModuleGraph = Map<string, string[]>;

interface Resolution {
  specifier?: string;
}

interface ModuleInfo {
  specifier: string;
  error?: string;
  dependencies?: { specifier: string; code?: Resolution; type?: Resolution }[];
}

export function configOf(root: string): Config {
  return JSON.parse(Deno.readTextFileSync(join(root, "deno.json")));
}

export function urlOf(root: string, path: string): string {
  return pathToFileURL(join(root, path)).href;
}

/** Runs a subcommand of Deno under the checkout's configuration, and returns what it printed. */
export function deno(root: string, subcommand: string, args: string[]): Promise<string> {
  const config = join(root, "deno.json");
  return run(Deno.execPath(), [subcommand, "--quiet", "--config", config, ...args], root);
}

/** Runs `action` in a new folder, and removes the folder afterwards. */
export async function inScratch<T>(action: (dir: string) => Promise<T>): Promise<T> {
  const dir = await Deno.makeTempDir({ prefix: "alloclab-" });
  try {
    return await action(dir);
  } finally {
    await Deno.remove(dir, { recursive: true });
  }
}

/** The checkout's modules that these files reach, by static, dynamic and type-only imports. */
export async function moduleGraph(root: string, paths: readonly string[]): Promise<ModuleGraph> {
  const text = await inScratch((dir) => {
    // `deno info` takes one file.
    const all = join(dir, "all.ts");
    const imports = paths.map((path) => `import ${JSON.stringify(urlOf(root, path))};\n`);
    Deno.writeTextFileSync(all, imports.join(""));
    return deno(root, "info", ["--json", all]);
  });
  const isOwn = (url: string): boolean =>
    url.startsWith(urlOf(root, "/")) && !url.startsWith(urlOf(root, ".links/"));
  const graph: ModuleGraph = new Map();
  for (const { specifier, error, dependencies = [] } of JSON.parse(text).modules as ModuleInfo[]) {
    if (!isOwn(specifier)) continue;
    if (error !== undefined) throw new Error(`Cannot follow the imports of "${root}": ${error}`);
    const targets = dependencies.map((dependency) => {
      const url = (dependency.code ?? dependency.type)?.specifier;
      return url !== undefined && isOwn(url) ? url : dependency.specifier;
    });
    graph.set(specifier, targets);
  }
  return graph;
}
