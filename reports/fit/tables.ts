import type { Table } from "../table.ts";

export interface FitRow {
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

export const FIT: Table = {
  name: "fit",
  about: "One row for each workload and engine.",
  columns: [
    { key: "workload", text: true, required: true, about: "The trace" },
    { key: "engine", text: true, required: true, about: "The engine as it was typed" },
    {
      key: "arenaBytes",
      about: "The smallest arena found in which no request is refused; empty if there is none",
    },
    { key: "safeArenaBytes", about: "The size from which every arena that was tried succeeds" },
    { key: "peakLiveBytes", required: true, about: "The highest sum of requested sizes" },
    {
      key: "overheadRatio",
      about: "`arena_bytes / peak_live_bytes - 1`, less any bytes below `start`",
    },
    { key: "controlBytes", about: "Control structures outside the arena" },
    { key: "options", text: true, about: "The constructor's options, as `name=value` and spaces" },
    {
      key: "rust",
      text: true,
      prose: true,
      about: "The Rust type or constants, for the safe size",
    },
    { key: "reason", text: true, prose: true, about: "Why no arena serves the trace" },
    { key: "note", text: true, prose: true, about: "What else bears on using the figure" },
    { key: "sizesTried", about: "How many arena sizes were replayed with these options" },
    { key: "candidate", about: "The place of these options in the list that `--tune` tries" },
    {
      key: "scoreBytes",
      about: "What `--tune` ranks options by: arena plus control bytes, from a quick search",
    },
    {
      key: "deviceCode",
      text: true,
      prose: true,
      about: "What sets up the original at the safe size, in its own language",
    },
  ],
};

/** Orders the rows of one engine, best first. Tuning and `merge` must choose alike. */
export function betterFit(a: FitRow, b: FitRow): number {
  const bytes = (row: FitRow) => row.scoreBytes ?? Number.MAX_SAFE_INTEGER;
  return bytes(a) - bytes(b) || a.candidate - b.candidate;
}
