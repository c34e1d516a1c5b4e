import type { WorstRow } from "../../bench/worst/types.ts";
import { named } from "../../engines/subject/variants.ts";
import { groupsOf } from "../../support/collections.ts";
import { variantNotes } from "../marks.ts";
import { type Field, type Grid, gridOf } from "../render/grid.ts";
import { type Report, rowsOf } from "../report.ts";
import { count, figure, listed, size } from "../../support/text.ts";
import { worstSpec } from "./figure.ts";
import { arenasOf, basisOf, cell, growthOf, isEstimate, seen } from "./lines.ts";
import { SEARCH, type SearchRow, WORST } from "./tables.ts";

const UNDERSTATED = "These results come from scenarios that understate a list walk more than a " +
  "hundredfold: measure them again.";

function notesOn(rows: readonly WorstRow[]): string[] {
  const some = (basis: WorstRow["basis"]): boolean => rows.some((row) => row.basis === basis);
  return [
    some("bound") && "No call can exceed a bound.",
    some("most seen") && "Another sequence may exceed the most seen.",
    some("extrapolated") &&
    "~ marks an estimate from smaller arenas: this one would take too long.",
    some("left out") && "– marks an arena that would take too long, where the growth is unknown.",
    seen(rows).some((row) => row.basis === null) && UNDERSTATED,
    ...variantNotes(rows.map((row) => row.engine)),
  ].filter((note) => note !== false);
}

function searchGrid(found: readonly SearchRow[]): Grid {
  const score = (row: SearchRow, value: number | null): string =>
    (row.goal === "footprint" ? figure : count)(value);
  return gridOf(found, [
    { title: "engine", left: true, text: (row) => named(row.engine) },
    { title: "maximised", left: true, text: (row) => row.goal },
    { title: "constructed", text: (row) => score(row, row.constructed) },
    { title: "found", text: (row) => score(row, row.found) },
    { title: "steps", text: (row) => count(row.steps) },
    { title: "runs", optional: 2, text: (row) => count(row.executions) },
    { title: "trace", left: true, optional: 1, text: (row) => row.file },
  ], {
    title: `Search in an arena of ${size(found[0]!.arenaBytes)}: the most seen`,
    notes: [
      "Calls are scored in metadata accesses, and footprint as a multiple of peak live bytes, " +
      "counted as at least 1/64 of the arena. Each trace ends with the call that scored.",
    ],
  });
}

function grid(rows: readonly WorstRow[], notes: string[]): Grid {
  const arenas = arenasOf(rows);
  const fields: Field<WorstRow[]>[] = [
    { title: "engine", left: true, text: ([row]) => named(row!.engine) },
    { title: "call", left: true, text: ([row]) => row!.operation },
    ...arenas.map((bytes, i): Field<WorstRow[]> => ({
      title: size(bytes).replace(" ", "\n"),
      // A narrow table loses every other arena first, and never the first or the last.
      optional: i === 0 || i === arenas.length - 1 ? undefined : 1 + i % 2,
      text: (line) => cell(line.find((row) => row.arenaBytes === bytes)),
    })),
    { title: "figures\nare", left: true, text: basisOf },
    { title: "growth", left: true, text: ([row]) => row!.growth ?? "" },
    { title: "scenario", left: true, optional: 3, text: (line) => line.at(-1)!.scenario ?? "" },
  ];
  return gridOf(groupsOf(rows, (row) => [row.engine, row.operation]), fields, {
    title: "Most metadata accesses in one call, by arena",
    notes: [...notesOn(rows), ...notes],
  });
}

/** Engines by their dearest call, in the largest arena that has a figure for each. */
function answers(rows: readonly WorstRow[]): string[] {
  const engines = groupsOf(rows, (row) => row.engine).filter((own) => seen(own).length > 0).map(
    (own) => {
      const cut = Math.min(
        ...own.filter((row) => row.basis === "left out").map((row) => row.arenaBytes),
      );
      const whole = seen(own).filter((row) => row.arenaBytes < cut);
      const [most] = whole.toSorted((a, b) => b.maxAccesses! - a.maxAccesses!);
      return {
        most: most!,
        basis: most && isEstimate(most) ? "extrapolated" : basisOf(own),
        arena: arenasOf(whole).at(-1),
        growth: growthOf(seen(own)),
      };
    },
  ).filter(({ most }) => most).sort((a, b) => a.most.maxAccesses! - b.most.maxAccesses!);
  return groupsOf(engines, (entry) => [entry.growth, entry.arena]).map((group) => {
    const each = group.map(({ most, basis }) =>
      `${named(most.engine)} with ${cell(most)} (${basis})`
    );
    return `${listed(each)}: ${group[0]!.growth} growth, up to ${size(group[0]!.arena)}.`;
  });
}

export const WORST_REPORT: Report = {
  command: "worst",
  title: "Worst cases",
  tables: [WORST, SEARCH],
  unit: ["engine"],
  grids({ tables, manifest }) {
    const found = rowsOf(tables, SEARCH);
    return [
      grid(rowsOf(tables, WORST), manifest.notes),
      ...found.length > 0 ? [searchGrid(found)] : [],
    ];
  },
  figures({ tables }) {
    const rows = rowsOf(tables, WORST).filter((row) => row.maxAccesses);
    const caption = "The most metadata accesses in one call, against the size of the arena.";
    return rows.length > 0 ? [{ name: "worst", caption, spec: () => worstSpec(rows) }] : [];
  },
  conclusions: ({ tables }) => [{
    question: "Best worst case: most metadata accesses in one call, fewest first",
    answers: answers(rowsOf(tables, WORST)),
  }],
  method: () => [
    "Constructed scenarios, which fill the arena with its smallest blocks, draw the dearest calls that " +
    "they can from each engine. The figures count metadata reads and writes, so they are the " +
    "same on every machine. A figure is a bound only where the engine's calls have no loop.",
  ],
};
