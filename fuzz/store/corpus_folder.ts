import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { writeAtomic } from "../../support/atomic.ts";
import { distinct } from "../../support/collections.ts";
import { counted } from "../../support/text.ts";
import { fromSequence, type Sequence } from "../target/sequence.ts";
import {
  folderName,
  isFolderFor,
  isOrigin,
  type Origin,
  originOf,
  seemsMoved,
  stillExists,
} from "./origin.ts";
import {
  engineSlug,
  formerSlug,
  namesIn,
  NewerFormat,
  readStored,
  shortHash,
  storedText,
} from "./stored.ts";

const FORMAT = "alloclab-corpus";
export const CORPUS_FILE = /^inputs-[\da-f]{12}\.json$/;

/** What one corpus file holds. */
interface Batch {
  file: string;
  inputs: Sequence[];
  /** Absent for a built-in engine, and from the files of version 0.1.0. */
  origin?: Origin;
  /** Names of files that it was minimised from, but which were not its allocator's to delete. */
  covers?: string[];
}

export function readCorpusFile(path: string): Batch {
  return readStored(path, FORMAT, ({ inputs, origin, covers }) => {
    if (!Array.isArray(inputs)) throw new SyntaxError("inputs must be a list");
    inputs.forEach(fromSequence);
    return {
      file: path,
      inputs,
      origin: isOrigin(origin) ? origin : undefined,
      covers: Array.isArray(covers) ? covers : undefined,
    };
  });
}

/**
 * One engine's stored inputs. A file holds a batch, is named after its content and never changes,
 * so processes can share a folder, and a kill leaves whole files only.
 */
export class CorpusFolder {
  /** Where it adds files. */
  readonly path: string;
  /** Why files were passed over, or left in place. */
  readonly notes: string[] = [];
  readonly #root: string;
  readonly #slug: string;
  readonly #formerPath: string;
  readonly #origin: Origin | undefined;
  /** The files that were read: its own, and those that another allocator may need too. */
  #files = { own: [] as string[], shared: [] as string[] };

  constructor(root: string, label: string) {
    this.#root = root;
    this.#slug = engineSlug(label);
    this.#formerPath = join(root, formerSlug(label));
    this.#origin = originOf(label);
    this.path = this.#origin ? this.#folderOf(this.#origin) : join(root, this.#slug);
  }

  #folderOf(origin: Origin): string {
    return join(this.#root, folderName(this.#root, this.#slug, origin));
  }

  /** Whether a file is surely this allocator's alone. */
  #owns({ file, origin }: Batch): boolean {
    if (this.#origin === undefined || origin?.url === this.#origin.url) return true;
    if (origin === undefined || dirname(file) !== this.path) return false;
    // It came from another place of this project, unless what is there would use this very folder.
    return !stillExists(origin) || this.#folderOf(origin) !== this.path;
  }

  #batchesIn(folder: string): Batch[] {
    return namesIn(folder).filter((name) => CORPUS_FILE.test(name)).flatMap((name) => {
      try {
        return readCorpusFile(join(folder, name));
      } catch (error) {
        if (error instanceof NewerFormat) throw error;
        this.notes.push(`${(error as Error).message}; it was passed over`);
        return [];
      }
    });
  }

  /** The files that are, or may be, this allocator's. */
  #batches(): Batch[] {
    const folders = this.#origin === undefined ? [this.path] : namesIn(this.#root)
      .filter((name) => isFolderFor(this.#slug, name)).map((name) => join(this.#root, name))
      .filter((path) => existsSync(path) && Deno.statSync(path).isDirectory);
    const all = distinct([...folders, this.#formerPath]).flatMap((folder) =>
      this.#batchesIn(folder)
    );
    const { own = [], other = [] } = Object.groupBy(
      all,
      (batch) => this.#owns(batch) ? "own" : "other",
    );
    const known = [this.#origin, ...own.map(({ origin }) => origin)].filter(isOrigin);
    const shared = other.filter(({ origin }) => origin === undefined || seemsMoved(origin, known));
    this.#files = { own: own.map(({ file }) => file), shared: shared.map(({ file }) => file) };
    return [...own, ...shared];
  }

  /** Every stored input once, shortest first. */
  read(): Sequence[] {
    const batches = this.#batches();
    const covered = new Set(batches.flatMap(({ covers = [] }) => covers));
    const inputs = new Map<string, Sequence>();
    for (const batch of batches.filter(({ file }) => !covered.has(basename(file)))) {
      for (const input of batch.inputs) inputs.set(shortHash(JSON.stringify(input)), input);
    }
    return [...inputs.values()].sort((a, b) => a.steps.length - b.steps.length);
  }

  /** Writes a batch, and returns its file. */
  add(inputs: readonly Sequence[], covers?: readonly string[]): string | undefined {
    if (inputs.length === 0) return undefined;
    const text = storedText(FORMAT, { origin: this.#origin, covers, inputs }, false);
    const file = join(this.path, `inputs-${shortHash(text)}.json`);
    writeAtomic(file, text);
    return file;
  }

  /** Puts `inputs` in the place of the files that were read, writing before it deletes. */
  replace(inputs: readonly Sequence[]): void {
    const { own, shared } = this.#files;
    const covers = distinct(shared.map((file) => basename(file)));
    const kept = this.add(inputs, covers.length > 0 ? covers : undefined);
    if (covers.length > 0) {
      this.notes.push(
        `${counted(covers.length, "file")} in "${dirname(shared[0]!)}" will no longer be read ` +
          "for it. Nothing there was deleted that another allocator of its name may need",
      );
    }
    for (const file of own) {
      try {
        if (file !== kept) Deno.removeSync(file);
      } catch (error) {
        if (!(error instanceof Deno.errors.NotFound)) throw error;
      }
    }
  }
}
