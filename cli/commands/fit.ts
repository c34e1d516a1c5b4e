import { fitInWorkers } from "../../bench/fit/fit.ts";
import type { RankedFit } from "../../bench/fit/tune.ts";
import { profilesOf } from "../../bench/runner/runner.ts";
import { ENGINES } from "../../engines/registry.ts";
import { parseEngineSpec } from "../../engines/subject/engine_spec.ts";
import { FIT, type FitRow } from "../../reports/fit/tables.ts";
import { certaintyCells } from "../../reports/marks.ts";
import { fill } from "../../reports/table.ts";
import { type Command, COMMON_FLAGS } from "../command.ts";
import { clearProgress, showProgress } from "../progress.ts";
import { printRun, Results } from "../results.ts";
import { DEVICE_FLAGS, deviceNotes, onDevice, readDevice } from "../device.ts";
import { loadOperand, READ_FLAGS } from "../traces.ts";

const ALIGNED = "The sizes hold for a heap aligned as address 0 is; start= models another address.";

function rowOf(workload: string, fit: RankedFit): FitRow {
  const options = Object.entries(fit.options).map((option) => option.join("=")).join(" ");
  return { ...fit, ...certaintyCells(fit), workload, options, note: fit.notes.join("; ") };
}

export const command: Command = {
  operands: "TRACE",
  arity: [1, 1],
  description: "Finds for each engine the smallest arena in which the trace runs with no " +
    "refusal. A larger arena can fail where a smaller one does not, so it also gives the size " +
    "from which every arena tried succeeds. TRACE is whatever the trace command reads.",
  flags: {
    engine: COMMON_FLAGS.engine,
    tune: { help: "Also search the engines' options for the least safe size plus control bytes" },
    ...DEVICE_FLAGS,
    ...READ_FLAGS,
    out: COMMON_FLAGS.out,
    shard: COMMON_FLAGS.shard,
    json: COMMON_FLAGS.json,
  },
  examples: ["fit app.log", "fit app.log --engine tlsf --tune --word-size 4", "fit lua --json"],

  async run([argument], flags): Promise<number> {
    const device = readDevice(flags);
    const [tune, shard, typed] = [flags.isSet("tune"), flags.shard(), flags.list("engine")];
    const engines = typed.length > 0 ? [...new Set(typed)] : ENGINES.map(({ name }) => name);
    engines.forEach(parseEngineSpec);
    const profiles = await profilesOf(engines, device.wordSize);
    const { trace, path, sha256 } = onDevice(await loadOperand(argument!, flags), device);
    const traces = [{ workload: trace.name, name: argument!, path, sha256 }];
    const options = { tune, ...device };
    const results = await Results.open({ name: "fit", command, flags, engines, traces, options });

    const { wordSize } = device;
    const fits = await fitInWorkers(trace, engines, {
      tune,
      wordSize,
      shard,
      onProgress: showProgress,
    });
    const tables = [fill(FIT, fits.map((fit) => rowOf(trace.name, fit)))];
    const run = results.runOf({
      tables,
      notes: [ALIGNED, ...deviceNotes(profiles, device)],
    });
    clearProgress();
    if (flags.isSet("json")) console.log("%s", JSON.stringify(fits, null, 2));
    else printRun(run);
    await results.save(run);
    return 0;
  },
};
