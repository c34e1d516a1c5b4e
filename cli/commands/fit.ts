import { fitSubjects, loadForDevice, type RankedFit } from "../../bench/fit/fit.ts";
import { ENGINES } from "../../engines/registry.ts";
import { AllocatorFault, type Subject } from "../../engines/subject/subject.ts";
import { FIT, type FitRow } from "../../reports/fit/tables.ts";
import { fill } from "../../reports/table.ts";
import { listed } from "../../support/text.ts";
import type { Trace } from "../../traces/trace.ts";
import { type Command, COMMON_FLAGS } from "../command.ts";
import { clearProgress, showProgress } from "../progress.ts";
import { printRun, Results } from "../results.ts";
import { type Device, DEVICE_FLAGS, faultIn, loadTraceFor, readDevice } from "../device.ts";

/** The faults that make a size meaningless. One that never merges its holes still has a size. */
const UNSOUND = ["overlap", "bounds", "contents"];

function rowOf(workload: string, fit: RankedFit): FitRow {
  const options = Object.entries(fit.options).map((option) => option.join("=")).join(" ");
  return { ...fit, workload, options, note: fit.notes.join("; ") };
}

/** What the figures assume. */
function assumptions(subjects: readonly Subject[], { wordSize, align }: Device): string[] {
  const notes = [
    "The sizes hold for a heap aligned as address 0 is; start= models another address.",
  ];
  if (wordSize !== 4) return notes;
  const others = subjects.filter(({ tuning }) => tuning?.given.wordSize === undefined);
  const names = listed(others.map(({ label }) => label));
  if (others.length > 0) notes.push(`--word-size changes nothing for ${names}.`);
  if (align === undefined) notes.push("If the device's malloc aligns to 8, add --align 8.");
  return notes;
}

/** An allocator that hands out the same bytes twice would seem to need very few. */
async function checkSound(subject: Subject, trace: Trace, arenaBytes: number): Promise<void> {
  const fault = await faultIn(subject, trace, arenaBytes);
  if (fault !== null && UNSOUND.includes(fault.oracle)) throw new AllocatorFault(fault.message);
}

export const command: Command = {
  operands: "TRACE",
  arity: [1, 1],
  description: "Finds for each engine the smallest arena in which the trace runs with no " +
    "refusal. A larger arena can fail where a smaller one does not, so it also gives the size " +
    "from which every arena tried succeeds. TRACE is whatever the trace command reads.",
  flags: {
    engine: COMMON_FLAGS.engine,
    tune: { help: "Also search the engines' options for the least memory, and print them as Rust" },
    ...DEVICE_FLAGS,
    out: COMMON_FLAGS.out,
    shard: COMMON_FLAGS.shard,
    json: COMMON_FLAGS.json,
  },
  examples: ["fit app.log", "fit app.log --engine tlsf --tune --word-size 4", "fit lua --json"],

  async run([argument], flags): Promise<number> {
    const device = readDevice(flags);
    const [tune, shard, typed] = [flags.isSet("tune"), flags.shard(), flags.list("engine")];
    const engines = typed.length > 0 ? [...new Set(typed)] : ENGINES.map(({ name }) => name);
    const subjects: Subject[] = [];
    for (const engine of engines) subjects.push(await loadForDevice(engine, device.wordSize));
    const { trace, path, sha256 } = await loadTraceFor(argument!, device);
    const traces = [{ workload: trace.name, name: argument!, path, sha256 }];
    const options = { tune, ...device };
    const results = await Results.open({ name: "fit", command, flags, engines, traces, options });

    const fits = fitSubjects(trace, subjects, { tune, shard, onProgress: showProgress });
    for (const { engine, arenaBytes } of fits) {
      const subject = subjects[engines.indexOf(engine)]!;
      if (arenaBytes !== null && !subject.trusted) await checkSound(subject, trace, arenaBytes);
    }
    const tables = [fill(FIT, fits.map((fit) => rowOf(trace.name, fit)))];
    const run = results.runOf({
      tables,
      notes: assumptions(subjects, device),
    });
    clearProgress();
    if (flags.isSet("json")) console.log("%s", JSON.stringify(fits, null, 2));
    else printRun(run);
    await results.save(run);
    return 0;
  },
};
