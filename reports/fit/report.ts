import { betterFit } from "../../bench/fit/tune.ts";
import { isOurVariant, named } from "../../engines/subject/variants.ts";
import { groupsOf } from "../../support/collections.ts";
import { doubtNotes, marked } from "../marks.ts";
import { budgetVerdicts } from "./budget.ts";
import { fitFigures, withWordSize } from "./figure.ts";
import { modelledGrids, settingGrids } from "./firmware.ts";
import { FIT, type FitRow, SETTINGS } from "./tables.ts";
import { type Field, gridOf } from "../render/grid.ts";
import { type Report, rowsOf } from "../report.ts";
import { fill } from "../table.ts";
import { count, listed, percent, size } from "../../support/text.ts";

const FIELDS: Field<FitRow>[] = [
  { title: "engine", left: true, text: (row) => named(row.engine) },
  { title: "smallest arena\n(bytes)", text: (row) => marked(count(row.arenaBytes), row) || "none" },
  { title: "safe from\n(bytes)", text: (row) => marked(count(row.safeArenaBytes), row) },
  { title: "with margin\n(bytes)", text: (row) => marked(count(row.marginArenaBytes), row) },
  { title: "over\npeak live", optional: 2, text: (row) => percent(row.overheadRatio) },
  { title: "control\n(bytes)", optional: 1, text: (row) => count(row.controlBytes) },
  { title: "word\n(bytes)", text: (row) => count(row.wordSize) },
  { title: "malloc\nalign", text: (row) => count(row.mallocAlign) },
  {
    title: "budget",
    left: true,
    text: (row) => row.withinBudget === null ? "" : row.withinBudget ? "met" : "not met",
  },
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
  const advice =
    rows.some((row) => row.safeArenaBytes !== null && row.safeArenaBytes !== row.arenaBytes)
      ? ["Some arenas above the smallest fail: use the safe size."]
      : [];
  return [
    ...each((row) => tuned && row.version === null && (row.deviceCode ?? row.rust)),
    ...each((row) =>
      row.reason && (tuned ? `no options tried serve it; as given, ` : "") + row.reason
    ),
    ...each((row) => row.note),
    ...advice,
    ...doubtNotes(rows),
    ...rows.some((row) => isOurVariant(row.engine)) ? [VARIANTS] : [],
  ];
}

/** The smallest arena is not always the size to configure. */
function toShip(row: FitRow): string[] {
  const { engine, arenaBytes, safeArenaBytes, version, deviceCode } = row;
  const safe = marked(`${count(safeArenaBytes)} bytes`, row);
  return [
    ...safeArenaBytes !== null && safeArenaBytes !== arenaBytes
      ? [`Some larger arenas fail: ${engine} is safe from ${safe}.`]
      : [],
    ...version !== null && deviceCode !== null ? ["On a device, use the line to paste."] : [],
  ];
}

function smallest(rows: FitRow[]): string {
  const { workload, arenaBytes, overheadRatio } = rows[0]!;
  if (arenaBytes === null) {
    const isCertain = rows.every((row) => row.exact !== false);
    return `${workload}: ${isCertain ? "no engine can serve it" : "no size was found"}.`;
  }
  const engines = rows.filter((row) => row.arenaBytes === arenaBytes).map(withWordSize);
  const over = overheadRatio === null ? "" : `, ${percent(overheadRatio)} over peak live bytes`;
  const bytes = marked(`${count(arenaBytes)} bytes`, rows[0]!);
  return [`${workload}: ${listed(engines)}, in ${bytes}${over}.`, ...toShip(rows[0]!)].join(" ");
}

export const FIT_REPORT: Report = {
  command: "fit",
  title: "Smallest arena",
  tables: [FIT, SETTINGS],
  unit: ["workload", "engine", "candidate"],
  finish(tables) {
    const best = groupsOf(rowsOf(tables, FIT), (row) => [row.workload, row.engine])
      .map((candidates) => candidates.toSorted(betterFit)[0]!);
    const settings = rowsOf(tables, SETTINGS).filter(({ engine, candidate }) =>
      best.some((row) => row.engine === engine && row.candidate === candidate)
    );
    return { [FIT.name]: fill(FIT, best).rows, [SETTINGS.name]: fill(SETTINGS, settings).rows };
  },
  grids({ tables, manifest }) {
    const rows = smallestFirst(rowsOf(tables, FIT)).flat();
    return [
      gridOf(rows, FIELDS, {
        section: (row) => `${row.workload}: peak live ${size(row.peakLiveBytes)}`,
        tone: (row) => row.arenaBytes === null ? "muted" : undefined,
        notes: [...notesOn(rows, manifest.options.tune === true), ...manifest.notes ?? []],
      }),
      ...settingGrids(rows, rowsOf(tables, SETTINGS), manifest.options.marginPercent),
      ...modelledGrids(rows),
    ];
  },
  figures: ({ tables }) => fitFigures(rowsOf(tables, FIT)),
  conclusions: (run) => [
    { question: "Smallest arena", answers: smallestFirst(rowsOf(run.tables, FIT)).map(smallest) },
    { question: "Budget", answers: budgetVerdicts(run) },
  ],
  method: () => [
    "The smallest arena is the least size found at which a replay has no refusal. Success is not " +
    "monotonic in the size, so the size from which every arena tried succeeds is given too. " +
    "Control structures outside the arena are counted apart.",
  ],
};
