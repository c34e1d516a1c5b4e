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
}

export const FIT = defineTable<FitRow>({
  name: "fit",
  about: "One row for each workload and engine.",
  columns: {
    workload: { text: true, required: true, about: "The trace" },
    engine: { text: true, required: true, about: "The engine as it was typed" },
    arenaBytes: "The smallest arena found in which no request is refused; empty if there is none",
    safeArenaBytes: "The size from which every arena that was tried succeeds",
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
      about: "What sets up the original at the safe size, in its own language",
    },
    ...CERTAINTY_COLUMNS,
  },
});
