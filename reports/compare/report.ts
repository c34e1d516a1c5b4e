import { fill } from "../table.ts";
import { changesGrid } from "./baseline.ts";
import { compareFigures } from "./figures.ts";
import {
  CHANGES,
  type FigureKey,
  HEAP_MAP,
  type ResultRow,
  RESULTS,
  SAMPLES,
  TIMELINE,
} from "./tables.ts";
import { type Field, type Grid, gridOf, type Tone } from "../render/grid.ts";
import {
  conclusionsOf,
  ranked,
  type Ranking,
  rankingsOf,
  served,
  timed,
  whollyBelow,
  winnerOf,
} from "./ranking.ts";
import { type Report, rowsOf } from "../report.ts";
import { count, counted, figure, percent, size } from "../../support/text.ts";

/** A row in the company of those that it is ranked with. */
interface Entry {
  row: ResultRow;
  ranking: Ranking;
}

function field(
  title: string,
  key: FigureKey,
  format: (value: number | null) => string,
  optional?: number,
): Field<Entry> {
  return { title, optional, text: ({ row }) => format(row[key]) };
}

function rank({ row, ranking }: Entry): string {
  if (!timed(row)) return "–";
  const place = ranking.rows.indexOf(row);
  const above = ranking.rows[place - 1];
  return `${above && !whollyBelow(above, row) ? "≈" : ""}${place + 1}`;
}

function time({ row }: Entry): string {
  return served(row) || row.nsPerOp === null ? figure(row.nsPerOp) : `(${figure(row.nsPerOp)})`;
}

/** Refusals show here too, so that a narrow table can do without their own column. */
function interval({ row }: Entry): string {
  if (!served(row)) return `${count(row.refused)} refused`;
  return row.nsPerOpLow === null ? "" : `${figure(row.nsPerOpLow)}–${figure(row.nsPerOpHigh)}`;
}

const ENGINE: Field<Entry> = { title: "engine", left: true, text: ({ row }) => row.engine };

const MAIN_FIELDS: Field<Entry>[] = [
  { title: "#", text: rank },
  ENGINE,
  { title: "ns/op", text: time },
  { title: "interval", text: interval },
  field("refused", "refused", count, 7),
  field("peak\nlive", "peakLiveBytes", size, 8),
  field("footprint", "footprintBytes", size),
  field("pages\ntouched", "touchedBytes", size, 4),
  field("util.", "utilisationRatio", percent, 1),
  field("int.\nwaste", "internalWasteRatio", percent, 2),
  field("ext.\nfrag.", "externalFragmentationRatio", percent, 3),
  field("cycles\nmean", "cyclesMean", figure, 5),
  field("cycles\nmax", "cyclesMax", count, 6),
];

const MODEL_FIELDS: Field<Entry>[] = [
  { ...ENGINE, text: ({ row }) => row.engine + (served(row) ? "" : " (refused)") },
  field("reads\n/op", "metadataReadsPerOp", figure),
  field("writes\n/op", "metadataWritesPerOp", figure),
  field("L1 miss\n/op", "l1MissesPerOp", figure),
  field("L2 miss\n/op", "l2MissesPerOp", figure, 1),
  field("cycles\nmean", "cyclesMean", figure),
  field("p50", "cyclesP50", count, 5),
  field("p99", "cyclesP99", count, 2),
  field("p99.9", "cyclesP999", count, 4),
  field("max", "cyclesMax", count),
  field("prefetch\naccuracy", "prefetchAccuracyRatio", percent, 6),
  field("prefetch\ncoverage", "prefetchCoverageRatio", percent, 7),
];

function tone({ row, ranking }: Entry): Tone {
  return winnerOf(ranking) === row ? "best" : served(row) ? undefined : "muted";
}

function section({ ranking }: Entry): string {
  const whole = ranking.rows.find(served);
  const peak = whole ? `, peak live ${size(whole.peakLiveBytes)}` : "";
  return `${ranking.name}: ${counted(ranking.rows[0]!.ops, "operation")}${peak}`;
}

function intervalNote(rows: readonly ResultRow[]): string {
  const level = rows.find((row) => row.confidenceLevel !== null)?.confidenceLevel;
  if (!level) return "Times are this runtime's, from one worker each, so ranks may be chance.";
  return `Times are this runtime's: medians, with ${percent(level)} confidence intervals. ` +
    "≈ marks an interval that overlaps the one above, so that the order may be chance.";
}

const SCATTERED = "Footprint and utilisation overstate the needs of an engine that does not fill " +
  "from low addresses. See touched_bytes in results.csv, or run fit for the smallest arena.";

function isScattered({ footprintBytes, touchedBytes }: ResultRow): boolean {
  return touchedBytes !== null && Number(footprintBytes) > 2 * Number(touchedBytes);
}

function resultGrids(rows: readonly ResultRow[], notes: readonly string[]): Grid[] {
  const entries = rankingsOf(rows).flatMap((ranking) =>
    ranking.rows.map((row) => ({ row, ranking }))
  );
  const refusals = !rows.every(served);
  const modelled = entries.filter(({ row }) => row.cyclesMean !== null);
  const main = gridOf(entries, MAIN_FIELDS, {
    section,
    tone,
    notes: rows.length === 0 ? ["No rows fell to this shard."] : [
      intervalNote(rows),
      "Utilisation is peak live bytes / footprint. External fragmentation is 1 - largest hole / " +
      `free bytes, at the peak.${modelled.length > 0 ? " Cycles are a cache model's." : ""}`,
      ...rows.some(isScattered) ? [SCATTERED] : [],
      ...refusals ? ["An engine that refused requests did less work, and is not ranked."] : [],
      ...notes,
    ],
  });
  const model = gridOf(modelled, MODEL_FIELDS, {
    title: "Metadata accesses under the cache model",
    section: ({ ranking }) => ranking.name,
    tone: ({ row }) => served(row) ? undefined : "muted",
    notes: ["Modelled, not measured. results.csv has alloc, free and realloc apart."],
  });
  return modelled.length > 0 ? [main, { ...model, detail: true }] : [main];
}

export const COMPARE_REPORT: Report = {
  command: "compare",
  title: "Time and space on traces",
  tables: [RESULTS, SAMPLES, TIMELINE, HEAP_MAP, CHANGES],
  unit: ["workload", "engine"],
  finish: (tables) => ({
    ...tables,
    [RESULTS.name]: fill(RESULTS, ranked(rowsOf(tables, RESULTS))).rows,
  }),
  grids({ tables, manifest }) {
    const changes = rowsOf(tables, CHANGES);
    return [
      ...resultGrids(rowsOf(tables, RESULTS), manifest.notes),
      ...changes.length > 0 ? [changesGrid(changes)] : [],
    ];
  },
  figures: ({ tables }) =>
    compareFigures(
      rowsOf(tables, RESULTS),
      rowsOf(tables, TIMELINE),
      rowsOf(tables, HEAP_MAP),
    ),
  conclusions: ({ tables }) => conclusionsOf(rowsOf(tables, RESULTS)),
  method: () => [
    "Each engine replays each trace in several warmed-up workers, which take turns with those of " +
    "the other engines. The time is the median of the workers' medians, and the interval is a " +
    "pair of their order statistics, which assumes no distribution. Times are those of this " +
    "JavaScript runtime on this machine. An engine is called fastest only if its interval lies " +
    "below all the others.",
    "Space figures are exact. Footprint is the highest block end, from the arena's start, " +
    "without control structures outside the arena. It is hard on an engine that does not fill " +
    "from low addresses; the fit command measures the smallest arena instead.",
    "Cycles and misses come from a model of the L1 and L2 data caches and count metadata " +
    "accesses only. The caches start empty, so the dearest call is often an early one; the " +
    "worst command looks for true worst cases. These figures are the same on every machine, and are not measurements of a processor.",
  ],
};
