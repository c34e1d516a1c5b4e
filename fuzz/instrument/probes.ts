import { Violation } from "../oracles/violation.ts";

/** The size of AFL's map. An allocator has far fewer, and a run clears only those in use. */
const MAX_EDGES = 1 << 16;
/** Half as many, since most comparisons decide between two edges. */
const MAX_SITES = 1 << 15;
/** The most comparisons in a watch's log, which a long list walk would fill without end. */
const MAX_LOGGED = 1 << 12;
/** Steps between two looks at the limits. */
const SLICE = 1 << 20;
/** An endless loop that collects objects must be stopped before it takes the process down. */
const MAX_HEAP_GROWTH = 2 ** 29;
/**
 * A sound call may still make an object for each smallest piece of the arena, as `blocks()` does.
 */
const HEAP_GROWTH_PER_ARENA_BYTE = 20;

/** The outcomes of a comparison. Site `s` has the slots `3 * s + outcome`. */
export const BELOW = 0;
export const EQUAL = 1;
export const OVER = 2;

/** One comparison that the target made. */
export interface CmpLogEntry {
  /** The step of the input during which it was made. */
  readonly step: number;
  readonly site: number;
  readonly left: number;
  readonly right: number;
}

export function distanceOf({ left, right }: CmpLogEntry): number {
  return Math.abs(left - right);
}

/** Asks for the comparisons of one site, of one step, or all. */
export interface Watch {
  readonly site: number | undefined;
  readonly step: number | undefined;
  readonly log: CmpLogEntry[];
}

/** The edges of one source file: `first` and the `count - 1` after it. */
export interface SourceEdges {
  readonly name: string;
  readonly first: number;
  readonly count: number;
}

/**
 * What instrumented code reports to. An instrumenter reserves numbers with `newEdge` and `newSite`;
 * the code then does `hits[edge]++`, `compare(site, a, b)` and, in each loop, `spend(1)`.
 */
export class Probes {
  /** How often each edge was taken in this run. */
  readonly hits: Int32Array = new Int32Array(MAX_EDGES);
  edges = 0;
  sites = 0;
  readonly decisive: (number | undefined)[] = [];
  readonly sources: SourceEdges[] = [];
  /** Numbers that appear in the target's code. */
  readonly constants: Set<number> = new Set();

  /** For each slot, the least distance between the operands so far. */
  readonly closest: Float64Array = new Float64Array(3 * MAX_SITES);
  /** Pairs of a slot that this run came closer in, and its distance before. */
  readonly improved: number[] = [];
  /** Code may leave out the report of a site whose cell is 0. Set before each run. */
  readonly live: Uint8Array = new Uint8Array(MAX_SITES);
  /** Whether comparisons count: not in the queries that oracles make. */
  tracing = false;
  /** When set, receives the comparisons that it asks for. */
  watch: Watch | undefined = undefined;
  /** The step being run. */
  step = 0;

  /** Steps left in this slice. Code that runs outside `allow` is never stopped. */
  fuel = SLICE;
  #granted = SLICE;
  #burnt = 0;
  #limit = Infinity;
  #heapBefore = 0;
  /** The size of the arena in use. */
  arenaBytes = 0;
  /** Cells of arrays that the target has made or filled, ever. No loop of its own shows them. */
  cells = 0;

  newEdge(): number {
    if (this.edges === MAX_EDGES) throw tooLarge(MAX_EDGES, "branches");
    return this.edges++;
  }

  /**
   * `decisive` is the outcome that goes one way where the other two go the other, if that is known.
   */
  newSite(decisive?: number): number {
    if (this.sites === MAX_SITES) throw tooLarge(MAX_SITES, "comparisons");
    this.closest.fill(Infinity, 3 * this.sites, 3 * this.sites + 3);
    this.decisive.push(decisive);
    return this.sites++;
  }

  compare(site: number, left: number, right: number): void {
    if (!this.tracing) {
      // A site in a query would otherwise stay live for good, never having been judged.
      if (this.watch === undefined) this.live[site] = 0;
      return;
    }
    const difference = left - right;
    const slot = 3 * site + (difference < 0 ? BELOW : difference > 0 ? OVER : EQUAL);
    if (Math.abs(difference) < this.closest[slot]! || this.watch !== undefined) {
      this.#record(slot, site, left, right);
    }
  }

  #record(slot: number, site: number, left: number, right: number): void {
    const distance = Math.abs(left - right);
    if (distance < this.closest[slot]!) {
      this.improved.push(slot, this.closest[slot]!);
      this.closest[slot] = distance;
    }
    const { watch, step } = this;
    if (watch === undefined || !(distance < 2 ** 64)) return;
    if ((watch.site ?? site) !== site || (watch.step ?? step) !== step) return;
    // The end of a long walk says more than its middle.
    if (watch.log.length === MAX_LOGGED) watch.log.length = MAX_LOGGED / 2;
    watch.log.push({ step, site, left, right });
  }

  /** Takes back what the last run did to `closest`. */
  forgetRun(): void {
    const { improved, closest } = this;
    while (improved.length > 0) {
      const before = improved.pop()!;
      closest[improved.pop()!] = before;
    }
    this.hits.fill(0, 0, this.edges);
  }

  /** Counts loop iterations, and throws once the call has had more than it is allowed. */
  spend(steps: number): void {
    if ((this.fuel -= steps) < 0) this.#refuel();
  }

  /** An array longer than the arena is mostly never touched, and so costs no more. */
  countCells(count: unknown): void {
    if (typeof count === "number" && count > 0) this.cells += Math.min(count, this.arenaBytes);
  }

  /** Starts a call that may take `limit` steps. */
  allow(limit: number): void {
    this.#limit = limit;
    this.#burnt = 0;
    this.fuel = this.#granted = limit < SLICE ? limit | 0 : SLICE;
  }

  /** Lets the running call take `steps` more. */
  extend(steps: number): void {
    this.#limit += steps;
  }

  /** Steps since `allow`. */
  get spent(): number {
    return this.#burnt + this.#granted - this.fuel;
  }

  /** Throws if the call was stopped, even if the target caught that. */
  checkLimit(): void {
    if (this.fuel < 0) this.#refuel();
  }

  #refuel(): void {
    // So long a call has shown its comparisons, and tracing would make an endless one take seconds.
    this.tracing = false;
    if (this.#limit !== Infinity && this.spent <= this.#limit) {
      const { heapUsed } = Deno.memoryUsage();
      if (this.#burnt === 0) this.#heapBefore = heapUsed;
      const most = MAX_HEAP_GROWTH + HEAP_GROWTH_PER_ARENA_BYTE * this.arenaBytes;
      if (heapUsed - this.#heapBefore > most) this.#limit = 0;
    }
    if (this.spent > this.#limit) {
      throw new Violation("step limit", `still running after ${this.spent - 1} loop iterations`);
    }
    this.#burnt = this.spent;
    this.fuel = this.#granted = Math.min(SLICE, this.#limit - this.#burnt) | 0;
  }
}

function tooLarge(limit: number, what: string): RangeError {
  return new RangeError(`Cannot instrument the allocator: it has more than ${limit} ${what}`);
}
