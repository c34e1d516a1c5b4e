import type { WorstGrowth } from "./types.ts";

/** A cost, and the size of the heap in which it was seen. */
export type Point = readonly [size: number, cost: number];

/** Exponents of cost against size. Between the first two, the growth is none that has a name. */
const MOST_LOGARITHMIC = 0.35;
const LEAST_LINEAR = 0.6;
const MOST_LINEAR = 1.4;

/** Over a narrower range of sizes, a cost that does not rise shows nothing. */
const LEAST_FLAT_RANGE = 16;

/** A smaller rise may be chance. A square root bends by 0.29 from one doubling to the next. */
const LEAST_RISE = 8;
const MOST_BEND = 0.2;

function exponentOf([lowSize, low]: Point, [highSize, high]: Point): number {
  return Math.log(high / low) / Math.log(highSize / lowSize);
}

/** Whether the last three points lie on a rising line, whatever fixed cost lies under it. */
function endsStraight(points: readonly Point[]): boolean {
  const [a, b, c] = points.slice(-3) as [Point, Point, Point];
  const bend = ((c[1] - b[1]) / (c[0] - b[0])) / ((b[1] - a[1]) / (b[0] - a[0]));
  return b[1] - a[1] >= LEAST_RISE && Math.abs(bend - 1) <= MOST_BEND;
}

/**
 * Names the growth of a cost from its values at rising sizes. Linear and beyond are told by the
 * exponent over the upper half of the range, where fixed costs matter least.
 */
export function growthOf(points: readonly Point[]): WorstGrowth {
  const distinct = [...new Map(points)];
  if (distinct.length < 3) return "unknown";
  const costs = distinct.map(([, cost]) => cost);
  // The smallest arena may be too small for some scenario.
  const settled = distinct.length >= 5 ? 2 : 1;
  if (Math.max(...costs) === Math.max(...costs.slice(0, settled))) {
    return distinct.at(-1)![0] >= LEAST_FLAT_RANGE * distinct[0]![0] ? "constant" : "unknown";
  }
  const exponent = exponentOf(distinct[distinct.length >> 1]!, distinct.at(-1)!);
  if (exponent > MOST_LINEAR) return "superlinear";
  if (exponent > LEAST_LINEAR || endsStraight(distinct)) return "linear";
  // A walk that has only just overtaken a fixed cost shows in the last step alone.
  const isSteepening = exponentOf(distinct.at(-2)!, distinct.at(-1)!) >= MOST_LOGARITHMIC;
  return exponent > 0 && exponent < MOST_LOGARITHMIC && !isSteepening ? "logarithmic" : "unknown";
}

/** The cost at a size above all the points, if their growth goes on; `null` if it is unknown. */
export function extrapolate(points: readonly Point[], size: number): number | null {
  const distinct = [...new Map(points)];
  const growth = growthOf(distinct);
  if (growth === "unknown") return null;
  if (growth === "constant") return Math.max(...distinct.map(([, cost]) => cost));
  const last = distinct.at(-1)!;
  const before = distinct[growth === "logarithmic" ? distinct.length >> 1 : distinct.length - 2]!;
  if (growth === "superlinear") {
    return Math.round(last[1] * (size / last[0]) ** exponentOf(before, last));
  }
  const scale = growth === "linear" ? Number : Math.log2;
  const slope = Math.max(0, last[1] - before[1]) / (scale(last[0]) - scale(before[0]));
  return Math.round(last[1] + slope * (scale(size) - scale(last[0])));
}
