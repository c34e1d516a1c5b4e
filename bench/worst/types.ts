/** How a worst case grew with the arena, as measured. */
export type WorstGrowth = "constant" | "logarithmic" | "linear" | "superlinear" | "unknown";

/**
 * What a count of accesses stands on.
 *
 * - `bound`: no call can make more, and one made this many.
 * - `most seen`: a call made this many, and another may make more.
 * - `extrapolated`: the arena would take too long, so the count follows from smaller ones.
 * - `left out`: likewise, but their growth is unknown, so there is no count.
 */
export type WorstBasis = "bound" | "most seen" | "extrapolated" | "left out";

/** The dearest call of one kind that the constructed scenarios drew from an engine in one arena. */
export interface WorstRow {
  /** The engine as it was typed. */
  engine: string;
  /** The kind of call. */
  operation: "alloc" | "free" | "realloc";
  /** The arena. */
  arenaBytes: number;
  /** Metadata reads and writes in that call, or `null` if its accesses cannot be seen. */
  maxAccesses: number | null;
  /** The scenario in which it happened. */
  scenario: string | null;
  /** What the count stands on, or `null` if no such call was seen. */
  basis: WorstBasis | null;
  /** Over all the arenas, so the same in every row of this engine and operation. */
  growth: WorstGrowth;
}

/** What a search maximises: the accesses of one kind of call, or footprint over live bytes. */
export const GOALS = ["alloc", "realloc", "free", "footprint"] as const;
export type Goal = typeof GOALS[number];

/** When a search stops, and where it starts. */
export interface SearchBudget {
  seconds?: number;
  runs?: number;
  seed: number;
}
