import type { Random } from "../../support/random.ts";
import type { Corpus, CorpusEntry } from "./corpus.ts";
import type { DistanceFeedback, EdgeFeedback, Feedback } from "./feedback.ts";
import { BELOW, EQUAL, OVER } from "../instrument/probes.ts";

/** With a number to maximise, the chance that the parent is the input that holds the record. */
const OBJECTIVE_CHANCE = 0.7;
/** Where a parent comes from, as bounds on a roll out of 100. The rest are any kept input. */
const PARENT = {
  /** New code lies behind new edges, so they come first. */
  recentEdge: 30,
  /** An input that lately brought a comparison closer. */
  recentDistance: 45,
  /** An input near an outcome that no run has had. */
  openGoal: 60,
} as const;
/** Few rivals for that goal, since mutation should spread wider than the solver does. */
const PARENT_RIVALS = 2;
/** Picks among an edge's hit counts. It is at least their number, so each can come up. */
const BUCKET_PICKS = 16;
/** The resolution of the draw that favours late discoveries. */
const RECENCY_STEPS = 1000;
/** Added to each site's work, so that weight also ranks the sites that have had none. */
const UNTRIED_WORK = 100;
/** How much a site's missing outcomes matter. */
const WEIGHT = {
  /** A branch that has gone only one way hides code. */
  branch: 1,
  /** It is not known which outcome decides, and the hard one, equality, has been seen. */
  unknown: 0.25,
  /** Both ways have been taken, and only the exact boundary is untouched. */
  boundary: 0.1,
} as const;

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
    if (this.objective !== undefined && random.chance(OBJECTIVE_CHANCE)) {
      entry = this.objective.features.owners[0];
    } else if (roll < PARENT.recentEdge && edges.reached.length > 0) {
      const feature = edges.featureOf(this.#recent(edges.reached), random.below(BUCKET_PICKS));
      entry = edges.features.owners[feature];
    } else if (roll < PARENT.recentDistance && distances.features.discovered.length > 0) {
      entry = distances.features.owners[this.#recent(distances.features.discovered)];
    } else if (roll < PARENT.openGoal) entry = this.goal(PARENT_RIVALS)?.entry;
    return entry ?? random.pick(this.corpus.entries);
  }

  /** What was found last was hardest to reach, and has had the least attention. */
  #recent(discoveries: readonly number[]): number {
    const { length } = discoveries;
    const exponent = this.random.below(RECENCY_STEPS) / RECENCY_STEPS;
    return discoveries[length - Math.floor((length + 1) ** exponent)]!;
  }

  /**
   * Among an open comparison and some rivals, the one that has had the least work for its weight.
   */
  goal(rivals: number): OpenGoal | undefined {
    const { random } = this;
    const { owners, discovered } = this.distances.features;
    if (this.#openAsOf !== discovered.length) {
      const sites = new Set(discovered.map((slot) => Math.floor(slot / 3)));
      this.#open = [...sites].flatMap((site) => this.#openSiteOf(site) ?? []);
      this.#openAsOf = discovered.length;
    }
    if (this.#open.length === 0) return undefined;
    const cost = ({ site, weight }: OpenSite): number =>
      (this.#spent[site]! + UNTRIED_WORK) / weight;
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

  #openSiteOf(site: number): OpenSite | undefined {
    const { features: { owners }, probes } = this.distances;
    const decisive = probes.decisive[site];
    const missing = [BELOW, EQUAL, OVER].filter((outcome) => !owners[3 * site + outcome]);
    if (missing.length === 0) return undefined;
    if (decisive === undefined) {
      return {
        site,
        outcomes: missing,
        weight: missing.includes(EQUAL) ? WEIGHT.branch : WEIGHT.unknown,
      };
    }
    if (missing.includes(decisive)) return { site, outcomes: [decisive], weight: WEIGHT.branch };
    if (missing.length === 2) return { site, outcomes: missing, weight: WEIGHT.branch };
    return missing[0] === EQUAL ? { site, outcomes: missing, weight: WEIGHT.boundary } : undefined;
  }

  /** Books work that went into a goal, and returns its total. */
  charge(site: number, work: number): number {
    return this.#spent[site]! += work;
  }
}
