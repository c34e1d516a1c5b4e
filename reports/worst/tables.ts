import type { Goal, WorstRow } from "../../bench/worst/types.ts";
import { VARIANT_COLUMN, type VariantCell } from "../marks.ts";
import { defineTable } from "../table.ts";

export const WORST = defineTable<WorstRow & VariantCell>({
  name: "worst",
  about: "One row for each engine, operation and arena.",
  columns: {
    engine: { text: true, required: true, about: "The engine as it was typed" },
    operation: { text: true, required: true, about: "`alloc`, `free` or `realloc`" },
    arenaBytes: { required: true, about: "The arena" },
    maxAccesses: "The most metadata reads and writes in one call, as `basis` qualifies it",
    scenario: {
      text: true,
      prose: true,
      about: "The scenario in which that call happened, or `search`",
    },
    growth: { text: true, about: "How the figure grew over the arenas that were measured" },
    basis: {
      text: true,
      about:
        "`bound` if no call can make more, `most seen`, `extrapolated` from smaller arenas, or `left out` where neither was possible",
    },
    ...VARIANT_COLUMN,
  },
});

/** What one search found, beside what the constructed scenarios reach. */
export interface SearchRow {
  engine: string;
  goal: Goal;
  arenaBytes: number;
  constructed: number | null;
  found: number;
  steps: number;
  executions: number;
  file: string;
}

export const SEARCH = defineTable<SearchRow>({
  name: "search",
  about: "With `worst --search` or `--runs`: one row for each engine and goal.",
  optional: true,
  columns: {
    engine: { text: true, required: true, about: "The engine as it was typed" },
    goal: { text: true, required: true, about: "`alloc`, `free`, `realloc` or `footprint`" },
    arenaBytes: { required: true, about: "The arena" },
    constructed: "The figure of the constructed scenarios: accesses, or footprint over live bytes",
    found: { required: true, about: "The most that the search saw" },
    steps: "Steps in its trace, which ends with the call that scored",
    executions: "Sequences that were tried",
    file: { text: true, about: "That trace, in the results folder" },
  },
});
