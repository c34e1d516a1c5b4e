/** What `fit` shows of the firmware engines beyond their sizes. */
import { modelledNote } from "../../bench/device.ts";
import { distinct, groupsOf } from "../../support/collections.ts";
import { count } from "../../support/text.ts";
import { marked } from "../marks.ts";
import { type Field, type Grid, gridOf } from "../render/grid.ts";
import type { FitRow, SettingRow } from "./tables.ts";

const CONFIRMED =
  "These sizes were confirmed by replays, and allow for where a linker may put the heap.";

interface Line extends SettingRow {
  /** The engine, beside the first line of each setting. */
  label: string;
}

const FIELDS: Field<Line>[] = [
  { title: "engine", left: true, text: ({ label }) => label },
  { title: "where", left: true, text: ({ label, where }) => label && where },
  { title: "line", left: true, text: ({ line }) => line },
];

function assumption({ engine, where, assumedAlign }: Line): string {
  return `${engine}: the line for ${where} holds only if you align the heap to ` +
    `${count(assumedAlign)}, since it could lie in too many ways to try.`;
}

/** The lines to paste, in the order of the rows. */
export function settingGrids(
  rows: readonly FitRow[],
  settings: readonly SettingRow[],
  marginPercent: unknown,
): Grid[] {
  const lines = rows.flatMap((fit) =>
    groupsOf(settings.filter(({ engine }) => engine === fit.engine), ({ where }) => where)
      .flatMap((setting) =>
        setting.map((line, i) => ({ ...line, label: i === 0 ? marked(fit.engine, fit) : "" }))
      )
  );
  if (lines.length === 0) return [];
  const assumed = lines.filter(({ assumedAlign }) => assumedAlign !== null);
  const title = marginPercent === undefined
    ? "To paste"
    : `To paste, with a margin of ${marginPercent}%`;
  const notes = [
    ...assumed.length < lines.length ? [CONFIRMED] : [],
    ...distinct(assumed.map(assumption)),
  ];
  return [{ ...gridOf(lines, FIELDS, { title, notes }), code: true }];
}

/** The version that each engine matches, and what it leaves out. */
export function modelledGrids(rows: readonly FitRow[]): Grid[] {
  const notes = rows.flatMap(({ engine, version, notModelled }) =>
    version === null ? [] : [modelledNote(engine, version, notModelled!)]
  );
  return notes.length === 0 ? [] : [gridOf([], [], { title: "What is modelled", notes })];
}
