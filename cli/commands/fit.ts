import { ownAlignmentNotes } from "../../bench/device.ts";
import { fitInWorkers } from "../../bench/fit/fit.ts";
import { checkDemands, type Demands } from "../../bench/fit/shipment.ts";
import { profilesOf } from "../../bench/runner/runner.ts";
import { expandEngines } from "../../engines/subject/engine_spec.ts";
import { budgetVerdicts } from "../../reports/fit/budget.ts";
import { fitTables } from "../../reports/fit/rows.ts";
import { type Command, COMMON_FLAGS } from "../command.ts";
import type { Flags } from "../flags.ts";
import { clearProgress, showProgress } from "../progress.ts";
import { printRun, Results, tell } from "../results.ts";
import { DEVICE_FLAGS, deviceNotes, onDevice, readDevice } from "../device.ts";
import { loadOperand, READ_FLAGS } from "../traces.ts";

const ALIGNED = "The sizes hold for a heap aligned as address 0 is";

function readDemands(flags: Flags): Demands {
  const demands = { marginPercent: flags.percent("margin"), budgetBytes: flags.size("budget") };
  checkDemands(demands);
  if (demands.budgetBytes === undefined || flags.shard() === undefined) return demands;
  throw new SyntaxError("Cannot use --budget with --shard: a shard sees only part of the job");
}

export const command: Command = {
  operands: "TRACE",
  arity: [1, 1],
  description: "Finds for each engine the smallest arena in which the trace runs with no " +
    "refusal. A larger arena can fail where a smaller one does not, so it also gives the size " +
    "from which every arena tried succeeds, and for a firmware engine the line to paste. " +
    "TRACE is whatever the trace command reads.",
  flags: {
    engine: COMMON_FLAGS.engine,
    tune: { help: "Also search the engines' options for the least safe size plus control bytes" },
    margin: {
      value: "PERCENT",
      help: "Add this much headroom to the safe size and the lines to paste",
    },
    budget: {
      value: "SIZE",
      help:
        "Exit with 1 unless every engine's safe size, with any margin, is exact and at most SIZE",
    },
    ...DEVICE_FLAGS,
    ...READ_FLAGS,
    out: COMMON_FLAGS.out,
    shard: COMMON_FLAGS.shard,
    json: COMMON_FLAGS.json,
  },
  examples: [
    "fit app.log",
    "fit app.log --engine freertos --margin 10 --budget 48K",
    "fit app.log --engine tlsf --tune --word-size 4",
    "fit lua --json",
  ],

  async run([argument], flags): Promise<number> {
    const device = readDevice(flags);
    const [tune, shard, typed] = [flags.isSet("tune"), flags.shard(), flags.list("engine")];
    const demands = readDemands(flags);
    const engines = expandEngines(typed.length > 0 ? typed : ["all"]);
    const profiles = await profilesOf(engines, device.wordSize);
    const { trace, path, sha256 } = onDevice(await loadOperand(argument!, flags), device);
    const traces = [{ workload: trace.name, name: argument!, path, sha256 }];
    const options = { tune, ...device, ...demands };
    const results = await Results.open({ name: "fit", command, flags, engines, traces, options });

    const fits = await fitInWorkers(trace, engines, {
      ...options,
      shard,
      onProgress: showProgress,
    });
    const run = results.runOf({
      tables: fitTables(trace.name, fits),
      notes: [
        ALIGNED +
        (profiles.some(({ hasStart }) => hasStart) ? "; start= models another address." : "."),
        ...device.align === undefined ? ownAlignmentNotes(profiles) : [],
        ...deviceNotes(profiles, device),
      ],
    });
    clearProgress();
    if (flags.isSet("json")) console.log("%s", JSON.stringify(fits, null, 2));
    else printRun(run);
    await results.save(run);
    budgetVerdicts(run).forEach(tell);
    if (!fits.some(({ withinBudget }) => withinBudget === false)) return 0;
    if (typed.length === 0) tell("Every engine must meet the budget: name yours with --engine.");
    return 1;
  },
};
