import type { Random } from "../traces/random.ts";
import type { Corpus, Entry } from "./corpus.ts";
import type { DistanceFeedback, EdgeFeedback, Feedback } from "./feedback.ts";

/** A comparison's outcome that no run has had, and an input that comes near it. */
export interface OpenGoal {
  readonly site: number;
  readonly outcome: number;
  readonly entry: Entry;
}

/** Picks what to work on next. */
export class Scheduler {
  /** The work that has gone into each site. */
  readonly #spent: Float64Array;
  #open: number[] = [];
  #openAt = 0;

  constructor(
    readonly random: Random,
    readonly corpus: Corpus,
    readonly edges: EdgeFeedback,
    readonly distances: DistanceFeedback,
    readonly objective: Feedback | undefined,
  ) {
    this.#spent = new Float64Array(distances.probes.sites);
  }

  /** An input to mutate. The corpus is not empty. */
  parent(): Entry {
    const { random, edges, distances } = this, roll = random.below(100);
    let entry: Entry | undefined;
    if (this.objective !== undefined && random.chance(0.7)) {
      entry = this.objective.features.owners[0];
    } else if (roll < 30 && edges.reached.length > 0) {
      const feature = edges.featureOf(this.#recent(edges.reached), random.below(16));
      entry = edges.features.owners[feature];
    } else if (roll < 45 && distances.features.discovered.length > 0) {
      entry = distances.features.owners[this.#recent(distances.features.discovered)];
    } else if (roll < 60) entry = this.goal(2)?.entry;
    return entry ?? random.pick(this.corpus.entries);
  }

  /** What was found last was hardest to reach, and has had the least attention. */
  #recent(discoveries: readonly number[]): number {
    const { length } = discoveries;
    return discoveries[length - Math.floor((length + 1) ** (this.random.below(1000) / 1000))]!;
  }

  /** Among an open comparison and some rivals, the one that has had the least work. */
  goal(rivals: number): OpenGoal | undefined {
    const { random } = this, { owners, discovered } = this.distances.features;
    const slotsOf = (site: number): number[] => [3 * site, 3 * site + 1, 3 * site + 2];
    if (this.#openAt !== discovered.length) {
      const sites = [...new Set(discovered.map((slot) => Math.floor(slot / 3)))];
      this.#open = sites.filter((site) => slotsOf(site).some((slot) => !owners[slot]));
      this.#openAt = discovered.length;
    }
    if (this.#open.length === 0) return undefined;
    let site = random.pick(this.#open);
    for (let i = 0; i < rivals; i++) {
      const other = random.pick(this.#open);
      if (this.#spent[other]! < this.#spent[site]!) site = other;
    }
    const slots = slotsOf(site), missing = slots.filter((slot) => !owners[slot]);
    const entry = owners[random.pick(slots.filter((slot) => owners[slot]))]!;
    return { site, outcome: random.pick(missing) - 3 * site, entry };
  }

  /** Books work that went into a goal. */
  charge(site: number, work: number): void {
    this.#spent[site]! += work;
  }
}
