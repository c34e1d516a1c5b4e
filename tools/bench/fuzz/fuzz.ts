/**
 * Times how long each planted fault takes to find, and how fast the fuzzer runs. Prints Markdown: a
 * table of every fault in each set, a summary, and the speed.
 *
 *     deno task bench:fuzz [--seeds 5] [--time 5] [--modes guided,blind,fast-check] [--only TEXT]
 *
 * `--only` is a pattern for a fault's set, allocator, kind and name, as in `--only ^fresh`.
 * `--only ^speed` gives the speed alone.
 */
import { basename, dirname } from "node:path";
import { Flags } from "../../../cli/flags.ts";
import { WorkerClient } from "../../../support/worker.ts";
import { ENGINE_FAULTS } from "./engine_faults.ts";
import { FRESH_FAULTS } from "./fresh_faults.ts";
import { MODULE_FAULTS } from "./module_faults.ts";
import type { PlantedFault } from "./plant.ts";
import type { FaultTrial, Mode, TrialMethods, TrialOutcome } from "./trial_worker.ts";

const SPEED_SECONDS = 10;
/** The fuzzer was tuned on one set. The other was written without sight of it, and must stay so. */
const SETS = { fresh: FRESH_FAULTS, tuned: [...ENGINE_FAULTS, ...MODULE_FAULTS] };
const MODES: readonly Mode[] = ["guided", "blind", "fast-check"];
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
const modes = flags.text("modes")?.split(",").map(modeNamed) ?? MODES;
const only = new RegExp(flags.text("only") ?? "");

/** For one fault, each mode's trials. */
interface Hunt {
  readonly fault: PlantedFault;
  readonly trials: readonly (readonly TrialOutcome[])[];
}

function modeNamed(name: string): Mode {
  const mode = MODES.find((known) => known === name);
  if (mode !== undefined) return mode;
  throw new RangeError(`Cannot run the mode "${name}": expected one of ${MODES.join(", ")}`);
}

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

/** The least and the most steps of the shrunk findings, which only guided trials have. */
function stepsOf(trials: Hunt["trials"]): string {
  const steps = trials.flat().flatMap((outcome) => outcome.steps ?? []);
  return steps.length === 0 ? "" : [...new Set([Math.min(...steps), Math.max(...steps)])].join("–");
}

async function timeFaults(set: string, faults: readonly PlantedFault[]): Promise<Hunt[]> {
  const hunts: Hunt[] = [];
  console.log(`\n## The ${set} set\n`);
  console.log("Median (slowest) processor seconds, or how many seeds found the fault.");
  heading("allocator", "kind", "fault", ...modes, "steps");
  for (const fault of faults) {
    const trials: TrialOutcome[][] = [];
    for (const mode of modes) {
      trials.push([]);
      for (const seed of seeds) {
        trials.at(-1)!.push(await run({ subject: fault, mode, seed, seconds }));
      }
    }
    row(allocatorOf(fault), fault.kind, fault.name, ...trials.map(timesOf), stepsOf(trials));
    hunts.push({ fault, trials });
  }
  return hunts;
}

function summarise(title: string, hunts: readonly Hunt[]): void {
  if (hunts.length === 0) return;
  const cells = modes.map((_, i) => {
    const found = hunts.map(({ trials }) => trials[i]!.filter((outcome) => outcome.found).length);
    const always = found.filter((count) => count === seeds.length).length;
    return `${found.reduce((a, b) => a + b)} of ${hunts.length * seeds.length} (${always})`;
  });
  row(title, hunts.length, ...cells);
}

/** The median, and the range. */
function spreadOf(rates: readonly number[]): string {
  const [middle, least, most] = [median(rates), Math.min(...rates), Math.max(...rates)]
    .map((rate) => (rate / 1e6).toFixed(2));
  return `${middle} (${least}–${most})`;
}

async function timeSpeed(): Promise<void> {
  console.log(`\n## Speed on tlsf, over ${SPEED_SECONDS} s of processor time from a cold start`);
  heading("mode", "million checked operations per second", "per processor second");
  for (const mode of [...modes, "thorough"] as const) {
    const outcomes: TrialOutcome[] = [];
    for (const seed of seeds) {
      const outcome = await run({ subject: "tlsf", mode, seed, seconds: SPEED_SECONDS });
      if (outcome.found) throw new Error(`The sound engine failed: ${outcome.explanation}`);
      outcomes.push(outcome);
    }
    const byClock = spreadOf(outcomes.map(({ ops, elapsed }) => ops / elapsed));
    row(mode, byClock, spreadOf(outcomes.map(({ ops, seconds }) => ops / seconds)));
  }
}

const results = new Map<string, Hunt[]>();
for (const [set, all] of Object.entries(SETS)) {
  const faults = all.filter((fault) =>
    only.test(`${set} ${allocatorOf(fault)} ${fault.kind} ${fault.name}`)
  );
  if (faults.length > 0) results.set(set, await timeFaults(set, faults));
}
if (results.size > 0) {
  console.log(
    `\n## Summary\n\nTrials that found the fault within ${seconds} s (faults found with every seed).`,
  );
  heading("set", "faults", ...modes);
  for (const [set, hunts] of results) {
    summarise(`**${set}**`, hunts);
    summarise("of the usual kinds", hunts.filter(({ fault }) => fault.kind !== "deep"));
    summarise("deep", hunts.filter(({ fault }) => fault.kind === "deep"));
  }
  const outcomes = [...results.values()].flat().flatMap(({ trials }) => trials.flat());
  const shrinking = outcomes.flatMap(({ shrinkSeconds }) => shrinkSeconds ?? []);
  if (shrinking.length > 0) {
    console.log(
      `\nShrinking took ${median(shrinking).toFixed(1)} s, and at most ${
        Math.max(...shrinking).toFixed(1)
      } s.`,
    );
  }
}
if (only.test("speed")) await timeSpeed();
