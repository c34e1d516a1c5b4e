import type { RunResult } from "../execute/executor.ts";
import type { FuzzInput } from "../target/input.ts";

/** A run must be this much cheaper than the owner of a feature to take it over. */
const CHEAPER = 0.85;

/** An input that is kept. */
export interface CorpusEntry {
  readonly input: FuzzInput;
  readonly work: number;
  readonly reach: number;
  /** How many features it owns. It is dropped with the last. */
  owned: number;
  /** Its place in `Corpus.entries`. */
  index: number;
}

/** A numbered set of features, each owned by the best input that has shown it. */
export class Features {
  readonly owners: (CorpusEntry | undefined)[];
  /** The features in the order in which they were first shown. */
  readonly discovered: number[] = [];
  /** A run that shows a feature takes it if its work is below this. */
  readonly #toBeat: Float32Array;
  /** What the run being judged has earned. */
  readonly claims: number[] = [];

  constructor(count: number) {
    this.owners = new Array<CorpusEntry | undefined>(count).fill(undefined);
    this.#toBeat = new Float32Array(count).fill(Infinity);
  }

  /** The run has shown this feature as well as its owner does. */
  offer(feature: number, { work }: RunResult): void {
    if (work < this.#toBeat[feature]!) this.claims.push(feature);
  }

  /** Hands a feature to an entry, and returns the previous owner. */
  assign(feature: number, entry: CorpusEntry): CorpusEntry | undefined {
    const previous = this.owners[feature];
    if (previous === undefined) this.discovered.push(feature);
    this.owners[feature] = entry;
    this.#toBeat[feature] = entry.work * CHEAPER;
    return previous;
  }
}

/**
 * The inputs worth mutating. Each owns at least one feature, so their number is bounded by the
 * target's size however long a campaign runs, and they get shorter as it goes.
 */
export class Corpus {
  readonly entries: CorpusEntry[] = [];

  /** Keeps a run if it has earned any feature, and returns its entry. */
  consider({ input, work, reach }: RunResult, sets: readonly Features[]): CorpusEntry | undefined {
    let entry: CorpusEntry | undefined;
    for (const features of sets) {
      if (features.claims.length === 0) continue;
      if (entry === undefined) {
        entry = { input, work, reach, owned: 0, index: this.entries.length };
        this.entries.push(entry);
      }
      for (const feature of features.claims) {
        entry.owned++;
        const previous = features.assign(feature, entry);
        if (previous !== undefined && --previous.owned === 0) this.#drop(previous);
      }
      features.claims.length = 0;
    }
    return entry;
  }

  #drop({ index }: CorpusEntry): void {
    const last = this.entries.pop()!;
    if (index === this.entries.length) return;
    this.entries[index] = last;
    last.index = index;
  }
}
