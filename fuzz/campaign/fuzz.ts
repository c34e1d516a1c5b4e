import { membersOf } from "../../engines/subject/engine_spec.ts";
import { Campaign } from "./campaign.ts";
import { type Fault, reproduce } from "../triage/fault.ts";
import { checkOptions, type FuzzOptions, type FuzzResult } from "./options.ts";
import { fromSequence, type Sequence } from "../target/sequence.ts";
import type { FuzzTarget } from "../target/target.ts";
import { type Fuzzable, isLocation, loadTarget } from "../target/load.ts";

const DEFAULT_SECONDS = 30;

export function drawSeed(): number {
  return crypto.getRandomValues(new Uint32Array(1))[0]! >>> 1;
}

/**
 * Looks for faults in allocators, one after another. Loading one by path or URL needs
 * `--allow-read`.
 *
 * @param engines One allocator or several.
 * @param options How long, from which seed, and where to keep what is found.
 * @returns What was done and found. A fault is a result; it rejects if an allocator cannot be
 * loaded or has the wrong shape.
 *
 * @example Fuzz an engine as part of a test suite
 * ```ts
 * import { fuzz } from "@alloclab/alloclab/fuzz";
 * import { assertEquals } from "@std/assert";
 *
 * // For your own: fuzz(new URL("./my_allocator.ts", import.meta.url), …)
 * const { findings, executions } = await fuzz("tlsf:wordSize=4", { runs: 500, seed: 1 });
 * assertEquals(findings, []);
 * assertEquals(executions, 500);
 * ```
 */
export async function fuzz(
  engines: Fuzzable | readonly Fuzzable[],
  options: FuzzOptions = {},
): Promise<FuzzResult> {
  checkOptions(options);
  const { runs, seed = drawSeed(), jobs = 1, keepGoing, signal, arenaBytes } = options;
  const { seconds = runs === undefined ? DEFAULT_SECONDS : Infinity } = options;
  const list = ([engines].flat() as Fuzzable[])
    .flatMap((engine): Fuzzable[] => typeof engine === "string" ? membersOf(engine) : [engine]);
  const targets: FuzzTarget[] = [];
  if (jobs > 1 && list.some((engine) => !isLocation(engine))) {
    throw new TypeError("Cannot fuzz in workers: give the allocator's path or URL, not its export");
  }
  // All first, so that a bad one is refused before any time is spent.
  for (const engine of list) targets.push(await loadTarget(engine, { arenaBytes }));
  const deadline = performance.now() + 1000 * seconds;
  const result: FuzzResult = { seed, ops: 0, executions: 0, findings: [], engines: [] };
  for (const [i, target] of targets.entries()) {
    const campaign = new Campaign(list[i]!, target, { ...options, seed });
    const done = await campaign.run((deadline - performance.now()) / 1000 / (targets.length - i));
    result.ops += done.ops;
    result.executions += done.executions;
    result.findings.push(...campaign.findings);
    result.engines.push(done);
    if (signal?.aborted || (result.findings.length > 0 && !keepGoing)) break;
  }
  return result;
}

/**
 * Runs one sequence of calls under all the oracles. The test that comes with a finding calls this.
 *
 * @param engine The allocator.
 * @param sequence The arena and the calls.
 * @returns The first rule that it breaks, or `null`.
 *
 * @example An allocator that never reuses memory fails the drain oracle
 * ```ts
 * import { replay } from "@alloclab/alloclab/fuzz";
 * import { assertEquals } from "@std/assert";
 *
 * const bump = {
 *   name: "bump",
 *   maxAlign: 1,
 *   create(_bytes: Uint8Array, start: number, size: number) {
 *     let top = start;
 *     return { alloc: (n: number) => top + n > start + size ? -1 : (top += n) - n, free() {} };
 *   },
 * };
 * const fault = await replay(bump, { start: 0, size: 64, fill: 0, steps: [["alloc", 1, 8, 1]] });
 * assertEquals(fault?.oracle, "drain");
 * ```
 */
export async function replay(engine: Fuzzable, sequence: Sequence): Promise<Fault | null> {
  const input = fromSequence(sequence);
  const target = await loadTarget(engine, { replayed: input.setting });
  return reproduce(target, input)?.fault ?? null;
}
