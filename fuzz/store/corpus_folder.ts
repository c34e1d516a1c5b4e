import { join } from "node:path";
import { writeAtomic } from "../../support/atomic.ts";
import { fromSequence, type Sequence } from "../target/sequence.ts";
import { engineSlug, namesIn, NewerFormat, readStored, shortHash, storedText } from "./stored.ts";

const FORMAT = "alloclab-corpus";
export const CORPUS_FILE = /^inputs-[\da-f]{12}\.json$/;

export function readCorpusFile(path: string): Sequence[] {
  return readStored(path, FORMAT, ({ inputs }) => {
    if (!Array.isArray(inputs)) throw new SyntaxError("inputs must be a list");
    inputs.forEach(fromSequence);
    return inputs;
  });
}

/**
 * One engine's stored inputs. A file holds a batch, is named after its content and never changes,
 * so processes can share a folder, and a kill leaves whole files only.
 */
export class CorpusFolder {
  readonly path: string;
  /** The files that were read. */
  readonly files: string[] = [];
  /** Why others were passed over. */
  readonly notes: string[] = [];

  constructor(root: string, label: string) {
    this.path = join(root, engineSlug(label));
  }

  /** Every stored input once, shortest first. */
  read(): Sequence[] {
    const inputs = new Map<string, Sequence>();
    for (const name of namesIn(this.path).filter((name) => CORPUS_FILE.test(name))) {
      const file = join(this.path, name);
      try {
        for (const input of readCorpusFile(file)) {
          inputs.set(shortHash(JSON.stringify(input)), input);
        }
        this.files.push(file);
      } catch (error) {
        if (error instanceof NewerFormat) throw error;
        this.notes.push(`${(error as Error).message}; it was passed over`);
      }
    }
    return [...inputs.values()].sort((a, b) => a.steps.length - b.steps.length);
  }

  /** Writes a batch, and returns its file. */
  add(inputs: readonly Sequence[]): string | undefined {
    if (inputs.length === 0) return undefined;
    const text = storedText(FORMAT, { inputs }, false);
    const file = join(this.path, `inputs-${shortHash(text)}.json`);
    writeAtomic(file, text);
    return file;
  }

  /** Puts `inputs` in the place of the files that were read, writing before it deletes. */
  replace(inputs: readonly Sequence[]): void {
    const kept = this.add(inputs);
    for (const file of this.files) {
      try {
        if (file !== kept) Deno.removeSync(file);
      } catch (error) {
        if (!(error instanceof Deno.errors.NotFound)) throw error;
      }
    }
  }
}
