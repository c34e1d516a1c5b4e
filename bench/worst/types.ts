/** How a worst case grew with the arena, as measured. */
export type WorstGrowth = "constant" | "logarithmic" | "linear" | "superlinear" | "unknown";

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
  /** Over all the arenas, so the same in every row of this engine and operation. */
  growth: WorstGrowth;
}
