/** What a line of rows, over several arenas, says as a whole. */
import type { WorstRow } from "../../bench/worst/types.ts";
import { distinct } from "../../support/collections.ts";
import { count } from "../../support/text.ts";

/** One that is unknown may be steeper than any that is not known to be linear. */
const GROWTHS = ["constant", "logarithmic", "unknown", "linear", "superlinear"];

export function arenasOf(rows: readonly WorstRow[]): number[] {
  return distinct(rows.map((row) => row.arenaBytes)).sort((a, b) => a - b);
}

/** The steepest of an engine's operations. */
export function growthOf(rows: readonly WorstRow[]): string {
  return GROWTHS[Math.max(...rows.map((row) => GROWTHS.indexOf(row.growth ?? "unknown")))]!;
}

export function seen(rows: readonly WorstRow[]): WorstRow[] {
  return rows.filter((row) => row.maxAccesses !== null);
}

export function isEstimate({ basis }: WorstRow): boolean {
  return basis === "extrapolated";
}

export function cell(row: WorstRow | undefined): string {
  return row?.basis === "left out"
    ? "–"
    : (row && isEstimate(row) ? "~" : "") + count(row?.maxAccesses);
}

/** What the measured figures among these are. */
export function basisOf(rows: readonly WorstRow[]): string {
  const figures = seen(rows);
  return figures.length === 0
    ? ""
    : figures.every(({ basis }) => basis === "bound")
    ? "bound"
    : "most seen";
}
