/**
 * Times how long each planted fault takes to find, and how fast the fuzzer runs. Prints Markdown.
 *
 *     deno task bench:fuzz [--seeds 5] [--time 5] [--modes guided,blind,fast-check] [--only TEXT]
 *
 * `--only speed` gives the speed alone. Times are processor times, so other load matters little.
 */
import { basename, dirname } from "node:path";
import { Flags } from "../../../cli/flags.ts";
import { WorkerClient } from "../../../support/worker.ts";
import { ENGINE_FAULTS } from "./engine_faults.ts";
import { MODULE_FAULTS } from "./module_faults.ts";
import type { PlantedFault } from "./plant.ts";
import type { FaultTrial, Mode, TrialMethods, TrialOutcome } from "./trial_worker.ts";

const SPEED_SECONDS = 20;
const valued = { value: "N", help: "" };
const flags = new Flags(Deno.args, {
  seeds: valued,
  time: valued,
  modes: valued,
  only: valued,
  verbose: { help: "" },
});
const seeds = Array.from({ length: flags.integer("seeds", 1) ?? 5 }, (_, i) => i + 1);
const seconds = flags.seconds("time") ?? 5;
const modes = (flags.text("modes") ?? "guided,blind,fast-check").split(",") as Mode[];
const only = new RegExp(flags.text("only") ?? "");

async function run(trial: FaultTrial): Promise<TrialOutcome> {
  const worker = new WorkerClient<TrialMethods>(new URL("./trial_worker.ts", import.meta.url), {
    action: "A trial failed",
  });
  const outcome = await worker.call("runTrial", [trial]).finally(() => worker.close());
  if (flags.isSet("verbose")) console.error(outcome.explanation ?? "not found");
  return outcome;
}

/** The higher of two middle values, so that it is a time that some trial took. */
function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1]!;
}

function row(...cells: (string | number)[]): void {
  console.log(`| ${cells.join(" | ")} |`);
}

function heading(...titles: string[]): void {
  console.log();
  row(...titles);
  row(...titles.map(() => "---"));
}

/** The median and the slowest, or how many seeds found it. */
function timesOf(outcomes: readonly TrialOutcome[]): string {
  const times = outcomes.filter(({ found }) => found).map(({ seconds }) => seconds);
  if (times.length < outcomes.length) return `**${times.length} of ${outcomes.length}**`;
  return `${median(times).toFixed(2)} (${Math.max(...times).toFixed(2)})`;
}

function allocatorOf({ engine }: PlantedFault): string {
  return basename(engine.endsWith("/mod.ts") ? dirname(engine) : engine).replace(/:.*/, "");
}

async function timeFaults(faults: readonly PlantedFault[]): Promise<void> {
  const found = modes.map(() => 0);
  const everySeed = modes.map(() => 0);
  let shrinking = 0;
  heading("allocator", "kind", "fault", ...modes, "steps");
  for (const subject of faults) {
    const cells: string[] = [];
    const steps: number[] = [];
    for (const [i, mode] of modes.entries()) {
      const outcomes: TrialOutcome[] = [];
      for (const seed of seeds) outcomes.push(await run({ subject, mode, seed, seconds }));
      cells.push(timesOf(outcomes));
      found[i]! += outcomes.filter((outcome) => outcome.found).length;
      everySeed[i]! += outcomes.every((outcome) => outcome.found) ? 1 : 0;
      if (mode !== "guided") continue;
      steps.push(...outcomes.flatMap((outcome) => outcome.steps ?? []));
      shrinking = Math.max(shrinking, ...outcomes.map((outcome) => outcome.shrinkSeconds ?? 0));
    }
    const range = steps.length === 0 ? [] : [...new Set([Math.min(...steps), Math.max(...steps)])];
    row(allocatorOf(subject), subject.kind, subject.name, ...cells, range.join("–"));
  }
  row("", "", `**found with every seed, of ${faults.length}**`, ...everySeed, "");
  row("", "", `**trials that found it, of ${faults.length * seeds.length}**`, ...found, "");
  console.log(`\nThe longest shrinking took ${shrinking.toFixed(1)} s.`);
}

async function timeSpeed(): Promise<void> {
  heading(`tlsf, ${SPEED_SECONDS} s`, "million checked operations per second");
  for (const mode of ["guided", "thorough", "fast-check"] as const) {
    const outcome = await run({ subject: "tlsf", mode, seed: 1, seconds: SPEED_SECONDS });
    if (outcome.found) throw new Error(`The sound engine failed: ${outcome.explanation}`);
    row(mode, (outcome.ops / outcome.seconds / 1e6).toFixed(2));
  }
}

for (const all of [ENGINE_FAULTS, MODULE_FAULTS]) {
  const faults = all.filter((fault) =>
    only.test(`${allocatorOf(fault)} ${fault.kind} ${fault.name}`)
  );
  if (faults.length > 0) await timeFaults(faults);
}
if (only.test("speed")) await timeSpeed();
