/**
 * A coverage-guided fuzzer for allocators, as a function for your own tests.
 *
 * ```ts
 * import { fuzz } from "@alloclab/alloclab/fuzz";
 * import { assertEquals } from "@std/assert";
 *
 * const { findings } = await fuzz("buddy", { runs: 500, seed: 1 });
 * assertEquals(findings.map((finding) => finding.explanation), []);
 * ```
 *
 * @module
 */
export type { Allocator, AllocatorModule, Block, Stats } from "../engines/allocator.ts";
export type { Fault } from "./fault.ts";
export type { Finding } from "./finding.ts";
export { fuzz, replay } from "./fuzz.ts";
export type { FileCoverage } from "./job.ts";
export type { EngineResult, FuzzOptions, FuzzResult } from "./options.ts";
export type { Oracle } from "./oracles/violation.ts";
export type { Sequence, SequenceStep } from "./sequence.ts";
export type { Fuzzable } from "./targets.ts";
