import { named } from "../../engines/subject/variants.ts";
import { distinct } from "../../support/collections.ts";
import { doubtNotes, marked, variantNotes } from "../marks.ts";
import { missingShards } from "../store/manifest.ts";
import { fill } from "../table.ts";
import { changesGrid } from "./baseline.ts";
import { compareFigures } from "./figures.ts";
import { type Summary, summaryOf } from "./standings.ts";
import { adviceOf, summaryGrid } from "./summary.ts";
import { summaryFigures } from "./summary_figure.ts";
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
import { type Report, type ResultSet, rowsOf } from "../report.ts";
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

function smallestArena({ row }: Entry): string {
  return marked(size(row.smallestArenaBytes), row) || (row.exact === null ? "" : "none");
}

const ENGINE: Field<Entry> = { title: "engine", left: true, text: ({ row }) => named(row.engine) };

const MAIN_FIELDS: Field<Entry>[] = [
  { title: "#", text: rank },
  ENGINE,
  { title: "ns/op", text: time },
  { title: "interval", text: interval },
  field("refused", "refused", count, 10),
  field("set-up\n(µs)", "setupNs", (ns) => figure(ns && ns / 1000), 2),
  { title: "smallest\narena", text: smallestArena },
  { title: "footprint", text: ({ row }) => row.exact === null ? size(row.footprintBytes) : "" },
  field("space\nrank", "smallestArenaRank", count),
  field("over\npeak", "smallestArenaRatio", figure, 1),
  field("control", "smallestControlBytes", size, 5),
  field("pages that\nheld blocks", "touchedBytes", size, 7),
  field("pages set-up\nwrites", "setupTouchedBytes", size, 7),
  field("int.\nwaste", "internalWasteRatio", percent, 6),
  field("ext.\nfrag.", "externalFragmentationRatio", percent, 8),
  field("cycles\nmean", "cyclesMean", figure, 3),
  field("cycles\nmax", "cyclesMax", count, 4),
];

const MODEL_FIELDS: Field<Entry>[] = [
  { ...ENGINE, text: ({ row }) => named(row.engine) + (served(row) ? "" : " (refused)") },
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
  const levels = distinct(rows.flatMap((row) => row.confidenceLevel ?? [])).sort((a, b) => b - a);
  const [level, lower] = levels;
  if (!level) return "Times are this runtime's, from one worker each, so ranks may be chance.";
  return `Times are this runtime's: medians, with ${percent(level)} confidence intervals${
    lower ? `, or ${percent(lower)} for long list walks` : ""
  }. ` +
    "≈ marks an interval that overlaps the one above, so that the order may be chance.";
}

const NO_ARENAS =
  "These results have no smallest arenas, and footprint overstates the needs of an " +
  "engine that does not fill from low addresses: measure them again.";
/** With more workloads than this, the terminal shows the summary alone unless asked. */
const MOST_PRINTED = 4;

/** Shards that are missing may hold the winner. */
function wholeSummary({ tables, manifest }: ResultSet): Summary | null {
  return missingShards(manifest).length > 0 ? null : summaryOf(rowsOf(tables, RESULTS));
}

function resultGrids(
  rows: readonly ResultRow[],
  notes: readonly string[],
  summary: Summary | null,
): Grid[] {
  const entries = rankingsOf(rows).flatMap((ranking) =>
    ranking.rows.map((row) => ({ row, ranking }))
  );
  const refusals = !rows.every(served);
  const modelled = entries.filter(({ row }) => row.cyclesMean !== null);
  const isFolded = summary !== null &&
    distinct(rows.map((row) => row.workload)).length > MOST_PRINTED;
  const main = gridOf(entries, MAIN_FIELDS, {
    section,
    tone,
    notes: rows.length === 0 ? ["No rows fell to this shard."] : [
      intervalNote(rows),
      "External fragmentation is 1 - largest hole / free bytes, at the peak." +
      (modelled.length > 0
        ? " Cycles are a cache model's, and their maximum is the most seen."
        : ""),
      ...rows.some((row) => row.exact === null) ? [NO_ARENAS] : [],
      ...refusals
        ? ["An engine that refused requests did less work, and is not ranked by time."]
        : [],
      ...isFolded || summary === null ? variantNotes(rows.map((row) => row.engine)) : [],
      ...doubtNotes(rows),
      ...notes,
    ],
  });
  const model = gridOf(modelled, MODEL_FIELDS, {
    title: "Metadata accesses under the cache model",
    section: ({ ranking }) => ranking.name,
    tone: ({ row }) => served(row) ? undefined : "muted",
    notes: ["Modelled, not measured. results.csv has alloc, free and realloc apart."],
  });
  const lead = summary && summaryGrid(summary);
  // What is said under a table that is not printed must still be seen.
  if (isFolded) {
    lead!.notes.push(...notes, "The report, and --details, have a table for each workload.");
  }
  return [
    ...lead ? [lead] : [],
    { ...main, detail: isFolded },
    ...modelled.length > 0 ? [{ ...model, detail: true }] : [],
  ];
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
  grids(run) {
    const { tables, manifest } = run;
    const changes = rowsOf(tables, CHANGES);
    return [
      ...resultGrids(rowsOf(tables, RESULTS), manifest.notes, wholeSummary(run)),
      ...changes.length > 0 ? [changesGrid(changes)] : [],
    ];
  },
  figures(run) {
    const { tables } = run;
    const summary = wholeSummary(run);
    return [
      ...summary ? summaryFigures(summary) : [],
      ...compareFigures(
        rowsOf(tables, RESULTS),
        rowsOf(tables, TIMELINE),
        rowsOf(tables, HEAP_MAP),
      ),
    ];
  },
  conclusions(run) {
    const summary = wholeSummary(run);
    return [
      { question: "Which engine suits which need", answers: summary ? adviceOf(summary) : [] },
      ...conclusionsOf(rowsOf(run.tables, RESULTS)),
    ];
  },
  method: () => [
    "Each engine replays each trace in several warmed-up workers, which take turns with those of " +
    "the other engines. The time is the median of the workers' medians, and the interval is a " +
    "pair of their order statistics, which assumes no distribution. Times are those of this " +
    "JavaScript runtime on this machine. An engine is called fastest only if its interval lies " +
    "below all the others.",
    "Space is ranked by the smallest arena in which a replay has no refusal, found to within 2%, " +
    "without the control structures outside it. Footprint, the highest block end, is hard on an " +
    "engine that does not fill from low addresses, and is left to results.csv and the figures.",
    "The summary has geometric means over the recordings, or over the generated workloads if there " +
    "are no others. Two engines' times are compared on the workloads that both served whole.",
    "Cycles and misses come from a model of the L1 and L2 data caches and count metadata " +
    "accesses only. The caches start empty, so the dearest call is often an early one; the " +
    "worst command looks for true worst cases. These figures are the same on every machine, and are not measurements of a processor.",
  ],
};
