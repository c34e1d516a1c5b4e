import type { Random } from "../../support/random.ts";
import type { Corpus, CorpusEntry } from "./corpus.ts";
import type { DistanceFeedback, EdgeFeedback, Feedback } from "./feedback.ts";
import { BELOW, EQUAL, OVER } from "../instrument/probes.ts";

/** A comparison's outcome that no run has had, and an input that comes near it. */
export interface OpenGoal {
  readonly site: number;
  readonly outcome: number;
  readonly entry: CorpusEntry;
  /** The work that it has had. */
  readonly spent: number;
}

/** The outcomes that a site has yet to show, and how much they matter. */
interface OpenSite {
  readonly site: number;
  readonly outcomes: readonly number[];
  readonly weight: number;
}

/** Picks what to work on next. */
export class Scheduler {
  /** The work that has gone into each site, halved whenever it has come closer. */
  readonly #spent: Float64Array;
  #open: OpenSite[] = [];
  #openAsOf = 0;
  /** How many of the edges reached have been seen to. */
  #servedEdges = 0;

  constructor(
    readonly random: Random,
    readonly corpus: Corpus,
    readonly edges: EdgeFeedback,
    readonly distances: DistanceFeedback,
    readonly objective: Feedback | undefined,
  ) {
    this.#spent = new Float64Array(distances.probes.sites);
    // A comparison that can never turn soon stops coming closer.
    distances.onProgress = (site) => this.#spent[site]! /= 2;
  }

  /** The input that reached the latest new edge, once: however dear it is, it gets a few runs. */
  newestEntry(): CorpusEntry | undefined {
    const { edges } = this;
    const { length } = edges.reached;
    if (this.#servedEdges === length) return undefined;
    this.#servedEdges = length;
    return edges.features.owners[edges.featureOf(edges.reached[length - 1]!, 0)];
  }

  /** An input to mutate. The corpus is not empty. */
  parent(): CorpusEntry {
    const { random, edges, distances } = this;
    const roll = random.below(100);
    let entry: CorpusEntry | undefined;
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

  /** Among an open comparison and some rivals, the one that has had the least work for its worth. */
  goal(rivals: number): OpenGoal | undefined {
    const { random } = this;
    const { owners, discovered } = this.distances.features;
    if (this.#openAsOf !== discovered.length) {
      const sites = new Set(discovered.map((slot) => Math.floor(slot / 3)));
      this.#open = [...sites].flatMap((site) => this.#openSiteOf(site) ?? []);
      this.#openAsOf = discovered.length;
    }
    if (this.#open.length === 0) return undefined;
    const cost = ({ site, weight }: OpenSite): number => (this.#spent[site]! + 100) / weight;
    let best = random.pick(this.#open);
    for (let i = 0; i < rivals; i++) {
      const other = random.pick(this.#open);
      if (cost(other) < cost(best)) best = other;
    }
    const near = owners.slice(3 * best.site, 3 * best.site + 3).filter((entry) =>
      entry !== undefined
    );
    return {
      site: best.site,
      outcome: random.pick(best.outcomes),
      entry: random.pick(near),
      spent: this.#spent[best.site]!,
    };
  }

  /** A branch that has gone only one way is worth far more than a boundary not yet touched. */
  #openSiteOf(site: number): OpenSite | undefined {
    const { features: { owners }, probes } = this.distances;
    const decisive = probes.decisive[site];
    const missing = [BELOW, EQUAL, OVER].filter((outcome) => !owners[3 * site + outcome]);
    if (missing.length === 0) return undefined;
    if (decisive === undefined) {
      return { site, outcomes: missing, weight: missing.includes(EQUAL) ? 1 : 0.25 };
    }
    if (missing.includes(decisive)) return { site, outcomes: [decisive], weight: 1 };
    if (missing.length === 2) return { site, outcomes: missing, weight: 1 };
    return missing[0] === EQUAL ? { site, outcomes: missing, weight: 0.1 } : undefined;
  }

  /** Books work that went into a goal, and returns its total. */
  charge(site: number, work: number): number {
    return this.#spent[site]! += work;
  }
}
