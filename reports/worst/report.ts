import type { WorstRow } from "../../bench/worst/types.ts";
import { distinct, groupsOf } from "../../support/collections.ts";
import {
  BLACK,
  BLUE,
  labelsOf,
  MOST_ENGINES,
  panels,
  type Spec,
  titled,
  VERMILION,
} from "../render/chart.ts";
import { CALLS } from "../compare/tables.ts";
import { type Field, type Grid, gridOf } from "../render/grid.ts";
import { type Report, rowsOf } from "../report.ts";
import { defineTable } from "../table.ts";
import { count, listed, size } from "../../support/text.ts";

export const WORST = defineTable<WorstRow>({
  name: "worst",
  about: "One row for each engine, operation and arena.",
  columns: {
    engine: { text: true, required: true, about: "The engine as it was typed" },
    operation: { text: true, required: true, about: "`alloc`, `free` or `realloc`" },
    arenaBytes: { required: true, about: "The arena" },
    maxAccesses: "The most metadata reads and writes in one call",
    scenario: { text: true, prose: true, about: "The scenario in which that call happened" },
    growth: { text: true, about: "How the figure grew over all the arenas, as measured" },
  },
});

const GROWTHS = ["unknown", "constant", "logarithmic", "linear", "superlinear"];

function arenasOf(rows: readonly WorstRow[]): number[] {
  return distinct(rows.map((row) => row.arenaBytes)).sort((a, b) => a - b);
}

/** The steepest of an engine's operations. */
function growthOf(rows: readonly WorstRow[]): string {
  return GROWTHS[Math.max(0, ...rows.map((row) => GROWTHS.indexOf(row.growth)))]!;
}

function seen(rows: readonly WorstRow[]): WorstRow[] {
  return rows.filter((row) => row.maxAccesses !== null);
}

function grid(rows: readonly WorstRow[], notes: string[]): Grid {
  const arenas = arenasOf(rows);
  const fields: Field<WorstRow[]>[] = [
    { title: "engine", left: true, text: ([row]) => row!.engine },
    { title: "call", left: true, text: ([row]) => row!.operation },
    ...arenas.map((bytes, i): Field<WorstRow[]> => ({
      title: size(bytes).replace(" ", "\n"),
      // A narrow table loses every other arena first, and never the first or the last.
      optional: i === 0 || i === arenas.length - 1 ? undefined : 1 + i % 2,
      text: (line) => count(line.find((row) => row.arenaBytes === bytes)?.maxAccesses),
    })),
    { title: "growth", left: true, text: ([row]) => row!.growth ?? "" },
    { title: "scenario", left: true, optional: 3, text: (line) => line.at(-1)!.scenario ?? "" },
  ];
  return gridOf(groupsOf(rows, (row) => [row.engine, row.operation]), fields, {
    title: "Most metadata accesses in one call, by arena",
    notes,
  });
}

function spec(rows: readonly WorstRow[]): Spec {
  const engines = groupsOf(rows, (row) => row.engine).slice(0, MOST_ENGINES);
  const labels = labelsOf(rows.map((row) => row.engine));
  const arenas = arenasOf(rows);
  const ticks = distinct([arenas[0], arenas[arenas.length >> 1], arenas.at(-1)]);
  const labelExpr = "datum.value >= 1048576 ? format(datum.value / 1048576, '.3~r') + 'M' : " +
    "format(datum.value / 1024, '.3~r') + 'K'";
  const by = (range: unknown[]) => ({
    field: "operation",
    title: null,
    scale: { domain: CALLS, range },
  });
  const specs = engines.map((own, i) => ({
    heading: labels.get(own[0]!.engine)!,
    remark: growthOf(own),
    data: { values: own.map((row) => ({ ...row, engine: "", scenario: "", growth: "" })) },
    encoding: {
      x: {
        field: "arenaBytes",
        type: "quantitative",
        scale: { type: "log", base: 2, domain: [arenas[0], arenas.at(-1)], padding: 5 },
        axis: {
          title: i >= engines.length - 2 ? "arena (bytes, log scale)" : null,
          values: ticks,
          labelExpr,
        },
      },
      y: {
        field: "maxAccesses",
        type: "quantitative",
        axis: { title: i % 2 ? null : "accesses", tickCount: 3, tickMinStep: 1 },
      },
      color: by([BLUE, VERMILION, BLACK]),
    },
    layer: [
      { mark: { type: "line", strokeWidth: 1 } },
      {
        mark: { type: "point", size: 22, strokeWidth: 1, opacity: 1 },
        encoding: { shape: by(["circle", "square", "triangle-up"]) },
      },
    ],
  }));
  const about = "Most metadata accesses in one call. Scales differ between panels.";
  return { ...titled("Worst case against arena size", "", about), ...panels(specs, 70) };
}

/** Engines by their dearest call, in the largest arena that was tried on each. */
function answers(rows: readonly WorstRow[]): string[] {
  const engines = groupsOf(seen(rows), (row) => row.engine).map((own) => ({
    engine: own[0]!.engine,
    most: Math.max(...own.map((row) => row.maxAccesses!)),
    arena: arenasOf(own).at(-1)!,
    growth: growthOf(own),
  })).sort((a, b) => a.most - b.most);
  return groupsOf(engines, (entry) => [entry.growth, entry.arena]).map((group) => {
    const each = group.map(({ engine, most }) => `${engine} (${count(most)})`);
    return `${listed(each)}: ${group[0]!.growth} growth, up to ${size(group[0]!.arena)}.`;
  });
}

export const WORST_REPORT: Report = {
  command: "worst",
  title: "Worst cases",
  tables: [WORST],
  unit: ["engine"],
  grids: ({ tables, manifest }) => [grid(rowsOf(tables, WORST), manifest.notes)],
  figures({ tables }) {
    const rows = rowsOf(tables, WORST).filter((row) => row.maxAccesses);
    const caption = "The most metadata accesses in one call, against the size of the arena.";
    return rows.length > 0 ? [{ name: "worst", caption, spec: () => spec(rows) }] : [];
  },
  conclusions: ({ tables }) => [{
    question: "Best worst case: most metadata accesses in one call, fewest first",
    answers: answers(rowsOf(tables, WORST)),
  }],
  method: () => [
    "Constructed scenarios, whose block counts grow with the arena, draw the dearest calls that " +
    "they can from each engine. The figures count metadata reads and writes, so they are the " +
    "same on every machine. They are the worst that was found, not proven bounds.",
  ],
};
