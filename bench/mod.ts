/**
 * Measurement: time, space and modelled cache cost on traces, the smallest arena for a trace, and
 * worst cases.
 *
 * @module
 */
export type { Certainty } from "./certainty.ts";
export { compare, type CompareOptions } from "./compare/compare.ts";
export type {
  CallCosts,
  CompareRow,
  Comparison,
  HeapMap,
  ModelFigures,
  SmallestArena,
  SpaceFigures,
  TimelinePoint,
  TimingSample,
  TrafficCosts,
} from "./compare/types.ts";
export { fit, type FitOptions } from "./fit/fit.ts";
export type { Fit } from "./fit/engine_fit.ts";
export type { DeviceSetting } from "./fit/settings.ts";
export type { Target } from "./device.ts";
export type { ModelOptions } from "./compare/model.ts";
export type { Request } from "./request.ts";
export type { Shard } from "./shard.ts";
export { worst, type WorstOptions } from "./worst/worst.ts";
export type { WorstBasis, WorstGrowth, WorstRow } from "./worst/types.ts";
