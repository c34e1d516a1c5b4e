import { betterFit } from "../../bench/fit/tune.ts";
import { isOurVariant, named } from "../../engines/subject/variants.ts";
import { groupsOf } from "../../support/collections.ts";
import { doubtNotes, marked } from "../marks.ts";
import { fitFigures } from "./figure.ts";
import { FIT, type FitRow } from "./tables.ts";
import { type Field, gridOf } from "../render/grid.ts";
import { type Report, rowsOf } from "../report.ts";
import { fill } from "../table.ts";
import { count, listed, percent, size } from "../../support/text.ts";

const FIELDS: Field<FitRow>[] = [
  { title: "engine", left: true, text: (row) => named(row.engine) },
  { title: "smallest arena\n(bytes)", text: (row) => marked(count(row.arenaBytes), row) || "none" },
  { title: "safe from\n(bytes)", text: (row) => marked(count(row.safeArenaBytes), row) },
  { title: "over\npeak live", text: (row) => percent(row.overheadRatio) },
  { title: "control\n(bytes)", text: (row) => count(row.controlBytes) },
];

const VARIANTS =
  "The original of our variant needs the same arena. Its control bytes, which lack " +
  "our lookup table, are those of search=scan.";

function smallestFirst(rows: readonly FitRow[]): FitRow[][] {
  const bytes = (row: FitRow) => row.arenaBytes ?? Number.MAX_SAFE_INTEGER;
  return groupsOf(rows, (row) => row.workload)
    .map((group) => group.toSorted((a, b) => bytes(a) - bytes(b)));
}

/** The code for the device, where options were searched, then why some have no arena. */
function notesOn(rows: readonly FitRow[], tuned: boolean): string[] {
  const each = (text: (row: FitRow) => string | null | false) =>
    rows.flatMap((row) => text(row) ? [`${row.engine}: ${text(row)}`] : []);
  const advice = rows.some((row) => row.safeArenaBytes !== row.arenaBytes)
    ? ["Some arenas above the smallest fail: use the safe size."]
    : [];
  return [
    ...each((row) => tuned && (row.deviceCode ?? row.rust)),
    ...each((row) =>
      row.reason && (tuned ? `no options tried serve it; as given, ` : "") + row.reason
    ),
    ...each((row) => row.note),
    ...advice,
    ...doubtNotes(rows),
    ...rows.some((row) => isOurVariant(row.engine)) ? [VARIANTS] : [],
  ];
}

function smallest(rows: FitRow[]): string {
  const { workload, arenaBytes, overheadRatio } = rows[0]!;
  if (arenaBytes === null) return `${workload}: no engine can serve it.`;
  const engines = rows.filter((row) => row.arenaBytes === arenaBytes).map((row) => row.engine);
  const over = overheadRatio === null ? "" : `, ${percent(overheadRatio)} over peak live bytes`;
  return `${workload}: ${listed(engines)}, in ${
    marked(`${count(arenaBytes)} bytes`, rows[0]!)
  }${over}.`;
}

export const FIT_REPORT: Report = {
  command: "fit",
  title: "Smallest arena",
  tables: [FIT],
  unit: ["workload", "engine", "candidate"],
  finish: (tables) => ({
    [FIT.name]: fill(
      FIT,
      groupsOf(rowsOf(tables, FIT), (row) => [row.workload, row.engine])
        .map((candidates) => candidates.toSorted(betterFit)[0]!),
    ).rows,
  }),
  grids({ tables, manifest }) {
    const rows = smallestFirst(rowsOf(tables, FIT)).flat();
    return [gridOf(rows, FIELDS, {
      section: (row) => `${row.workload}: peak live ${size(row.peakLiveBytes)}`,
      tone: (row) => row.arenaBytes === null ? "muted" : undefined,
      notes: [...notesOn(rows, manifest.options.tune === true), ...manifest.notes ?? []],
    })];
  },
  figures: ({ tables }) => fitFigures(rowsOf(tables, FIT)),
  conclusions: ({ tables }) => [{
    question: "Smallest arena",
    answers: smallestFirst(rowsOf(tables, FIT)).map(smallest),
  }],
  method: () => [
    "The smallest arena is the least size found at which a replay has no refusal. Success is not " +
    "monotonic in the size, so the size from which every arena tried succeeds is given too. " +
    "Control structures outside the arena are counted apart.",
  ],
};
