/** Changes a results folder safely. What goes into the files is the business of `save.ts`. */
import { existsSync, rmSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { abandonedDrafts, causeOf, checkOutputs, writeAllAtomic } from "../../support/atomic.ts";
import { loadManifest, readText } from "./load.ts";
import { type Manifest, manifestName, manifestText, sha256 } from "./manifest.ts";
import { reportOf } from "../registry.ts";

export const PAGE = "report.html";

export type File = [name: string, text: string];

/** Throws unless a command could save its results here. It changes nothing. */
export function checkFolder(dir: string, command: string, inputs: readonly string[]): void {
  let nearest = resolve(dir);
  while (!existsSync(nearest) && nearest !== dirname(nearest)) nearest = dirname(nearest);
  if (!Deno.statSync(nearest).isDirectory) {
    throw new Error(`Cannot write to "${dir}": "${nearest}" is a file, not a folder`);
  }
  try {
    Deno.removeSync(Deno.makeTempFileSync({ dir: nearest, prefix: ".", suffix: ".tmp" }));
  } catch (error) {
    throw new Error(`Cannot write to "${dir}": ${causeOf(error)}`);
  }
  const { tables } = reportOf(command);
  const main = tables[0]!.name;
  const names = [...tables.map(({ name }) => `${name}.csv`), `${main}.md`, `${main}.tex`];
  checkOutputs([...names, manifestName(command), PAGE].map((name) => join(dir, name)), inputs);
}

/** Lets one process at a time update a folder, where the file system can lock one. */
export async function exclusively<T>(dir: string, update: () => T | Promise<T>): Promise<T> {
  Deno.mkdirSync(dir, { recursive: true });
  const folder = await Deno.open(dir).catch(() => undefined);
  try {
    await folder?.lock(true).catch(() => {});
    return await update();
  } finally {
    folder?.close();
  }
}

export function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** Files of an earlier run that nobody has touched, and that would pass for the new run's. */
function earlierFiles(dir: string, command: string): string[] {
  const files = attempt(() => loadManifest(dir, command).files) ?? {};
  return Object.keys(files).filter((name) =>
    attempt(() => sha256(readText(join(dir, name)))) === files[name]
  );
}

/** Holds off Ctrl-C and a scheduler's SIGTERM, which would leave half of the files renamed. */
function uninterrupted(action: () => void): void {
  const signals: Deno.Signal[] = Deno.build.os === "windows" ? ["SIGINT"] : ["SIGINT", "SIGTERM"];
  const ignore = (): void => {};
  for (const signal of signals) Deno.addSignalListener(signal, ignore);
  try {
    action();
  } finally {
    for (const signal of signals) Deno.removeSignalListener(signal, ignore);
  }
}

/** The manifests go last but for the page, so a folder cut off part-way fails their hashes. */
export function commit(
  dir: string,
  { data, manifests, page }: { data: File[]; manifests: Manifest[]; page: string },
  inputs: readonly string[] = [],
): string[] {
  const files: File[] = [
    ...data,
    ...manifests.map((manifest): File => [
      manifestName(manifest.command),
      manifestText(manifest),
    ]),
    [PAGE, page],
  ];
  const stale = manifests.flatMap(({ command, files }) =>
    earlierFiles(dir, command).filter((name) => !(name in files)).map((name) => join(dir, name))
  );
  checkOutputs(stale, inputs);
  const names = files.map(([name]) => name);
  uninterrupted(() => {
    writeAllAtomic(new Map(files.map(([name, text]) => [join(dir, name), text])), inputs);
    for (const path of [...stale, ...abandonedDrafts(dir, names)]) rmSync(path, { force: true });
  });
  return names;
}
