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
export type { Fault } from "./triage/fault.ts";
export type { Finding } from "./store/finding.ts";
export { fuzz, replay } from "./campaign/fuzz.ts";
export type { FileCoverage } from "./campaign/coverage.ts";
export type { EngineResult, FuzzOptions, FuzzResult } from "./campaign/options.ts";
export type { Oracle } from "./oracles/violation.ts";
export type { Sequence, SequenceStep } from "./target/sequence.ts";
export type { Fuzzable } from "./target/load.ts";
