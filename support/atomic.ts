/** The one way in which the lab writes a file: under a temporary name, then renamed. */
import { basename, dirname, join, resolve } from "node:path";

type Chunk = string | Uint8Array;

/** What a file holds. Chunks let a large file be written without holding it whole. */
export type Content = Chunk | Iterable<Chunk>;

const encoder = new TextEncoder();

/** What the operating system said, without Deno's account of the call. */
export function causeOf(error: unknown): string {
  return (error as Error).message.replace(/ \(os error \d+\).*/s, "");
}

function writing<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw new Error(`Cannot write "${path}": ${causeOf(error)}`, { cause: error });
  }
}

function statOf(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch {
    return undefined;
  }
}

/** The same for every name of one file, whether by link or by letter case. */
function identity(path: string, info: Deno.FileInfo): string {
  return info.ino ? `${info.dev}:${info.ino}` : Deno.realPathSync(path);
}

/** Throws unless each path can be replaced. Call it before long work, so as to fail early. */
export function checkOutputs(paths: Iterable<string>, inputs: readonly string[] = []): void {
  const sources = new Map(inputs.flatMap((input) => {
    const info = statOf(input);
    return info === undefined ? [] : [[identity(input, info), input] as const];
  }));
  for (const path of paths) {
    const info = statOf(path);
    if (info === undefined) continue;
    if (!info.isFile) {
      const kind = info.isDirectory ? "a folder" : "not a regular file";
      throw new Error(`Cannot write "${path}": it is ${kind}`);
    }
    const input = sources.get(identity(path, info));
    if (input !== undefined) {
      throw new Error(`Cannot write "${path}": it would replace the input "${input}"`);
    }
  }
}

function draftPrefix(path: string): string {
  return `.${basename(path).slice(0, 40)}.`;
}

/** What killed writers of these files left in a folder. No live one may be writing them. */
export function abandonedDrafts(folder: string, names: readonly string[]): string[] {
  const prefixes = new Set(names.map(draftPrefix));
  return [...Deno.readDirSync(folder)]
    .filter(({ name }) => prefixes.has(/^(.*)[\da-f]{8}\.tmp$/.exec(name)?.[1] ?? ""))
    .map(({ name }) => join(folder, name));
}

/** A file being written beside its destination, hidden, with a name that ends in `.tmp`. */
class Draft {
  readonly #path: string;
  readonly #temporary: string;
  #file: Deno.FsFile | undefined;
  #renamed = false;

  constructor(path: string) {
    const folder = dirname(resolve(path));
    const name = `${draftPrefix(path)}${crypto.randomUUID().slice(0, 8)}.tmp`;
    this.#path = path;
    this.#temporary = join(folder, name);
    this.#file = writing(path, () => {
      Deno.mkdirSync(folder, { recursive: true });
      return Deno.openSync(this.#temporary, { write: true, createNew: true });
    });
  }

  write(chunk: Chunk): void {
    let rest = typeof chunk === "string" ? encoder.encode(chunk) : chunk;
    while (rest.length > 0) {
      rest = rest.subarray(writing(this.#path, () => this.#file!.writeSync(rest)));
    }
  }

  /** Flushes to the disk first, or a power cut could leave an empty file under the real name. */
  close(): void {
    writing(this.#path, () => this.#file!.syncDataSync());
    this.#file!.close();
    this.#file = undefined;
  }

  rename(): void {
    writing(this.#path, () => Deno.renameSync(this.#temporary, this.#path));
    this.#renamed = true;
  }

  discard(): void {
    this.#file?.close();
    if (!this.#renamed && statOf(this.#temporary)) Deno.removeSync(this.#temporary);
  }
}

/**
 * Writes several files, making their folders. None is renamed until all are complete; then they
 * are renamed in order. Throws, with nothing changed, if one would replace a file of `inputs`.
 */
export function writeAllAtomic(
  files: ReadonlyMap<string, Content>,
  inputs: readonly string[] = [],
): void {
  checkOutputs(files.keys(), inputs);
  const drafts: Draft[] = [];
  try {
    for (const [path, content] of files) {
      const draft = new Draft(path);
      drafts.push(draft);
      const whole = typeof content === "string" || content instanceof Uint8Array;
      for (const chunk of whole ? [content] : content) draft.write(chunk);
      draft.close();
    }
    for (const draft of drafts) draft.rename();
  } finally {
    for (const draft of drafts) draft.discard();
  }
}

/** Writes one file, as {@linkcode writeAllAtomic} does. */
export function writeAtomic(path: string, content: Content, inputs: readonly string[] = []): void {
  writeAllAtomic(new Map([[path, content]]), inputs);
}

/** Writes one file from a stream, as {@linkcode writeAllAtomic} does. */
export async function writeAtomicStream(
  path: string,
  chunks: AsyncIterable<Chunk>,
  inputs: readonly string[] = [],
): Promise<void> {
  checkOutputs([path], inputs);
  const draft = new Draft(path);
  try {
    for await (const chunk of chunks) draft.write(chunk);
    draft.close();
    draft.rename();
  } finally {
    draft.discard();
  }
}
