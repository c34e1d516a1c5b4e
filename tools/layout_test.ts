import { assertEquals } from "@std/assert";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { inTempDir } from "../support/_test_tools.ts";
import { ROOT } from "./package/run.ts";
import { moduleGraph } from "./promises/project.ts";

/** Each may import from those after it. */
const LAYERS = ["cli", "reports", "bench", "fuzz", "traces", "engines", "support"];
const MAX_FILES_IN_A_FOLDER = 15;
const GENERATED = ["out", "dist", "coverage"];
const NOT_SOURCE = /^\.|^node_modules$|^testdata$|^_test_|_test\.ts$/;

type Graph = Map<string, string[]>;

function sourcesIn(root: string, folder = ""): string[] {
  return [...Deno.readDirSync(join(root, folder))].flatMap(({ name, isDirectory }) => {
    const path = folder + name;
    if (NOT_SOURCE.test(name) || GENERATED.includes(path)) return [];
    if (isDirectory) return sourcesIn(root, `${path}/`);
    return /\.(ts|js|c|h|rs)$/.test(name) ? [path] : [];
  }).sort();
}

/** Files go by their paths from the root, which start with `./`, and packages as they are written. */
async function graphOf(root: string): Promise<Graph> {
  const named = (url: string) =>
    url.startsWith("file:") ? `./${relative(root, fileURLToPath(url)).replaceAll("\\", "/")}` : url;
  const graph = await moduleGraph(root, sourcesIn(root).filter((path) => /\.[jt]s$/.test(path)));
  return new Map([...graph].map(([url, imports]) => [named(url), imports.map(named)]));
}

function wrongWayImports(graph: Graph): string[] {
  // Whatever is in no layer, such as tools/, comes before them all.
  const layerOf = (path: string) => LAYERS.indexOf(path.split("/")[1]!);
  return [...graph].flatMap(([file, imports]) =>
    imports
      .filter((target) => target.startsWith(".") && target !== "./deno.json")
      .filter((target) => layerOf(target) < layerOf(file))
      .map((target) => `${file} > ${target}`)
  );
}

/** One circle for each import that leads back to a file on the way to it. */
function circles(graph: Graph): string[] {
  const found: string[] = [];
  const seen = new Set<string>();
  const visit = (file: string, way: string[]) => {
    if (way.includes(file)) found.push([...way.slice(way.indexOf(file)), file].join(" > "));
    if (seen.has(file)) return;
    seen.add(file);
    for (const target of graph.get(file) ?? []) visit(target, [...way, file]);
  };
  for (const file of graph.keys()) visit(file, []);
  return found;
}

function crowdedFolders(root: string): string[] {
  return [...Map.groupBy(sourcesIn(root), dirname)]
    .filter(([, files]) => files.length > MAX_FILES_IN_A_FOLDER)
    .map(([folder, files]) => `${folder} has ${files.length}`);
}

function packagesReached(graph: Graph, entry: string): string[] {
  const reached = new Set([entry]);
  for (const file of reached) for (const target of graph.get(file) ?? []) reached.add(target);
  return [...reached].flatMap((file) =>
    (graph.get(file) ?? []).filter((target) => !graph.has(target))
      .map((target) => `${file} > ${target}`)
  );
}

const project = await graphOf(ROOT);

Deno.test(`imports run one way: ${LAYERS.join(" > ")}`, () => {
  assertEquals(wrongWayImports(project), []);
});

Deno.test("no import leads round in a circle", () => {
  assertEquals(circles(project), []);
});

Deno.test(`no folder has more than ${MAX_FILES_IN_A_FOLDER} source files`, () => {
  assertEquals(crowdedFolders(ROOT), []);
});

Deno.test("mod.ts reaches no package and no node: module", () => {
  assertEquals(packagesReached(project, "./mod.ts"), []);
});

Deno.test("each rule of the layout fires, on type-only and dynamic imports too", () =>
  inTempDir(async (dir) => {
    const root = Deno.realPathSync(dir);
    const empty = (folder: string, length: number) =>
      Object.fromEntries(Array.from({ length }, (_, i) => [`${folder}/${i}.ts`, ""]));
    const files = {
      "deno.json": "{}",
      "mod.ts": `export * from "./engines/a.ts";`,
      "engines/a.ts": `import type { B } from "../traces/b.ts"; // import "../cli/0.ts";`,
      "engines/a_test.ts": `import "../cli/0.ts";`,
      "traces/b.ts": `export type B = 1; await import("../engines/a.ts"); import "node:fs";`,
      "support/c.ts": `await import("../tools/d.ts");`,
      "tools/d.ts": `import "../cli/0.ts";`,
      "cli/_test_run.ts": "",
      ...empty("cli", 15),
      ...empty("fuzz/store", 16),
    };
    for (const [path, text] of Object.entries(files)) {
      Deno.mkdirSync(dirname(join(root, path)), { recursive: true });
      Deno.writeTextFileSync(join(root, path), text);
    }
    const graph = await graphOf(root);
    assertEquals(wrongWayImports(graph), [
      "./engines/a.ts > ./traces/b.ts",
      "./support/c.ts > ./tools/d.ts",
    ]);
    assertEquals(circles(graph), ["./engines/a.ts > ./traces/b.ts > ./engines/a.ts"]);
    assertEquals(crowdedFolders(root), ["fuzz/store has 16"]);
    assertEquals(packagesReached(graph, "./mod.ts"), ["./traces/b.ts > node:fs"]);
  }));
