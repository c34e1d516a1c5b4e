/** What to ship: the safe size, the same with a margin, and the settings that stand for it. */
import { ceilLog2, isWhole } from "../../support/numbers.ts";
import type { Certainty } from "../certainty.ts";
import type { Prober } from "./prober.ts";
import { safeArena } from "./search.ts";
import { type DeviceSetting, settingFor, withMargin } from "./settings.ts";

const MOST_MARGIN_PERCENT = 1000;
/** This far above a power of two, a firmware heap's headers or control structure may grow. */
const CLIFFS = [1, 8, 24];

/** What a user asks of the size that is shipped. */
export interface Demands {
  /** Headroom above the safe size, from 0 to 1000. */
  marginPercent?: number;
  /** The most bytes of heap that may be spent. */
  budgetBytes?: number;
}

/** Sizes leave out a given `start`. */
export interface Shipment {
  safe: number | null;
  /** With the margin, if one was asked for and some such size serves. */
  padded: number | null;
  settings: DeviceSetting[];
  notes: string[];
}

export function checkDemands({ marginPercent = 0, budgetBytes = 0 }: Demands): void {
  if (!(marginPercent >= 0 && marginPercent <= MOST_MARGIN_PERCENT)) {
    throw new RangeError(
      `Cannot fit: the margin must be from 0 to ${MOST_MARGIN_PERCENT} percent, received ${marginPercent}`,
    );
  }
  if (isWhole(budgetBytes)) return;
  throw new RangeError(
    `Cannot fit: the budget must be a whole number of bytes, received ${budgetBytes}`,
  );
}

function shipmentFrom(
  prober: Prober,
  safe: number,
  largestAlign: number,
  demands: Demands,
): Shipment {
  const { marginPercent, budgetBytes = 0 } = demands;
  const { modelled, tuning } = prober.subject;
  // A team may well configure its budget, or the next round size.
  const likely = [
    budgetBytes,
    ...modelled ? CLIFFS.map((bytes) => 2 ** ceilLog2(safe) + bytes) : [],
  ];
  for (const bytes of likely) if (bytes > safe && bytes <= prober.most) prober.test(bytes);
  const padded = marginPercent === undefined ? null : withMargin(prober, safe, marginPercent);
  if (marginPercent !== undefined && padded === null) {
    return {
      safe,
      padded,
      settings: [],
      notes: ["it takes no arena as large as the margin asks for"],
    };
  }
  const settings: DeviceSetting[] = [];
  const notes = [];
  for (const setting of modelled?.settings ?? []) {
    const found = settingFor(prober, setting, safe, largestAlign, marginPercent ?? 0);
    if (found) settings.push(found);
    else notes.push(`no size for ${setting.where} serves wherever the heap may lie`);
  }
  if (modelled && tuning!.given.start !== undefined) {
    notes.push("the line to paste holds only for a heap at the given start");
  }
  return { safe, padded, settings, notes };
}

/** Finds the safe size and what follows from it. A refusal met on the way raises the safe size. */
export function shipmentOf(
  prober: Prober,
  smallest: number,
  gap: number,
  largestAlign: number,
  demands: Demands,
): Shipment {
  for (;;) {
    // A heap that is sized from outside leaves out an unknown part of the need.
    const safe = prober.subject.takesArena ? safeArena(prober, smallest, gap) : null;
    if (safe === null) return { safe, padded: null, settings: [], notes: [] };
    const shipment = shipmentFrom(prober, safe, largestAlign, demands);
    if (prober.trials.values().every(({ bytes, served }) => served || bytes < safe)) {
      return shipment;
    }
  }
}

/** What is not known to fit is not within the budget. `start` bytes lie below the heap. */
export function isWithinBudget(
  fit: Certainty & { safeArenaBytes: number | null; marginArenaBytes: number | null },
  start: number,
  { marginPercent, budgetBytes }: Demands,
): boolean | null {
  if (budgetBytes === undefined) return null;
  const needed = marginPercent === undefined ? fit.safeArenaBytes : fit.marginArenaBytes;
  return fit.exact && needed !== null && needed - start <= budgetBytes;
}
