import type { Executor, RunSummary } from "../execute/executor.ts";
import { Transcript } from "../execute/transcript.ts";
import type { FuzzInput, Setting } from "../target/input.ts";

/** A run must be this much cheaper than the owner of a feature to take it over. */
const CHEAPER = 0.85;

/** An input of more steps is kept as numbers, which take less room and cost the collector nothing. */
const MOST_UNPACKED = 2048;

/** An input that is kept. */
export class CorpusEntry {
  readonly setting: Setting;
  readonly work: number;
  readonly reach: number;
  /** How many features it owns. It is dropped with the last. */
  owned = 0;
  /** Its place in `Corpus.entries`. */
  index = 0;
  readonly #kept: FuzzInput | Transcript;

  /** Keeps the executor's last run. */
  constructor(executor: Executor, { work, reach }: RunSummary) {
    const { setting, transcript } = executor;
    this.setting = setting!;
    this.work = work;
    this.reach = reach;
    this.#kept = transcript.length > MOST_UNPACKED ? transcript.copy() : executor.current;
  }

  /** Whether `input` has to be unpacked each time. */
  get isPacked(): boolean {
    return this.#kept instanceof Transcript;
  }

  get input(): FuzzInput {
    const kept = this.#kept;
    return kept instanceof Transcript ? { setting: this.setting, steps: kept.steps() } : kept;
  }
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
  offer(feature: number, { work }: RunSummary): void {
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

  /** Adds an entry, and hands it the features that its run has claimed. */
  add(entry: CorpusEntry, sets: readonly Features[]): void {
    entry.index = this.entries.push(entry) - 1;
    for (const features of sets) {
      for (const feature of features.claims) {
        entry.owned++;
        const previous = features.assign(feature, entry);
        if (previous !== undefined && --previous.owned === 0) this.#drop(previous);
      }
      features.claims.length = 0;
    }
  }

  #drop({ index }: CorpusEntry): void {
    const last = this.entries.pop()!;
    if (index === this.entries.length) return;
    this.entries[index] = last;
    last.index = index;
  }
}
