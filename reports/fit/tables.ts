import { CERTAINTY_COLUMNS, type CertaintyCells } from "../marks.ts";
import { defineTable } from "../table.ts";

export interface FitRow extends CertaintyCells {
  workload: string;
  engine: string;
  arenaBytes: number | null;
  safeArenaBytes: number | null;
  peakLiveBytes: number;
  overheadRatio: number | null;
  controlBytes: number | null;
  options: string | null;
  rust: string | null;
  deviceCode: string | null;
  reason: string | null;
  note: string | null;
  sizesTried: number;
  candidate: number;
  scoreBytes: number | null;
  wordSize: number | null;
  mallocAlign: number | null;
  marginArenaBytes: number | null;
  withinBudget: boolean | null;
  version: string | null;
  notModelled: string | null;
}

export interface SettingRow {
  workload: string;
  engine: string;
  candidate: number;
  where: string;
  heapBytes: number;
  line: string;
  startsTried: number;
  assumedAlign: number | null;
}

export const FIT = defineTable<FitRow>({
  name: "fit",
  about: "One row for each workload and engine.",
  columns: {
    workload: { text: true, required: true, about: "The trace" },
    engine: { text: true, required: true, about: "The engine as it was typed" },
    arenaBytes: "The smallest arena found in which no request is refused; empty if there is none",
    safeArenaBytes:
      "The size from which every arena that was tried succeeds; empty for a module that takes no arena",
    peakLiveBytes: { required: true, about: "The highest sum of requested sizes" },
    overheadRatio: "`arena_bytes / peak_live_bytes - 1`, less any bytes below `start`",
    controlBytes: "Control structures outside the arena",
    options: { text: true, about: "The constructor's options, as `name=value` and spaces" },
    rust: { text: true, prose: true, about: "The Rust type or constants, for the safe size" },
    reason: { text: true, prose: true, about: "Why no arena serves the trace" },
    note: { text: true, prose: true, about: "What else bears on using the figure" },
    sizesTried: "How many arena sizes were replayed with these options",
    candidate: "The place of these options in the list that `--tune` tries",
    scoreBytes: "What `--tune` ranks options by: `safe_arena_bytes + control_bytes`",
    deviceCode: {
      text: true,
      prose: true,
      about: "What sets up the original at the safe size plus any margin, in its own language",
    },
    ...CERTAINTY_COLUMNS,
    wordSize: "Bytes in a word of the machine that the sizes are for",
    mallocAlign: "The alignment at which plain mallocs were replayed; empty if there are none",
    marginArenaBytes: "With `--margin`: a size at least that far above the safe one, which serves",
    withinBudget: {
      boolean: true,
      about: "With `--budget`: whether the sizes are exact and within it",
    },
    version: { text: true, prose: true, about: "The releases that a firmware engine matches" },
    notModelled: { text: true, prose: true, about: "What a firmware engine leaves out" },
  },
});

export const SETTINGS = defineTable<SettingRow>({
  name: "fit_settings",
  about: "One row for each line that gives a firmware heap its size.",
  optional: true,
  columns: {
    workload: { text: true, required: true, about: "The trace" },
    engine: { text: true, required: true, about: "The engine as it was typed" },
    candidate: "As in fit.csv",
    where: { text: true, required: true, prose: true, about: "Where the line goes" },
    heapBytes: "The size that it sets, at which a replay had no refusal",
    line: { text: true, required: true, prose: true, about: "The line to paste" },
    startsTried: "At how many start addresses it was replayed",
    assumedAlign: "If there were too many to try: the alignment that the heap must be given",
  },
});
