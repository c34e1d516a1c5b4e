/**
 * Allocation traces: readers for the logs of real programs, bundled recordings and seeded
 * generators.
 *
 * @module
 */
export { generate, type GenerateOptions } from "./generators.ts";
export { type LoadedTrace, loadTrace } from "./load.ts";
export { type ReadTrace, readTrace } from "./read/read.ts";
export type { ReadSettings, Repairs, TraceFormat } from "./read/common/reader.ts";
export { type Bucket, summarise, type TraceSummary } from "./summary.ts";
export type { Callers, Trace } from "./trace.ts";
export { type CsvOptions, traceToCsv } from "./write.ts";
