import { join, relative } from "node:path";
import { expandEngines, parseEngineSpec } from "../../engines/subject/engine_spec.ts";
import { seedFor } from "../../fuzz/campaign/campaign.ts";
import { type Finding, readFinding } from "../../fuzz/store/finding.ts";
import { drawSeed, fuzz, replay } from "../../fuzz/campaign/fuzz.ts";
import { minimiseCorpus } from "../../fuzz/campaign/minimise.ts";
import { type EngineResult, type FuzzResult, MAX_JOBS } from "../../fuzz/campaign/options.ts";
import { FINDINGS, FUZZ } from "../../reports/fuzz/tables.ts";
import { fill, type FilledTable } from "../../reports/table.ts";
import { count, counted, printable, shellLine } from "../../support/text.ts";
import { type Command, COMMON_FLAGS } from "../command.ts";
import type { Flags } from "../flags.ts";
import { clearProgress, showProgress } from "../progress.ts";
import { printRun, Results } from "../results.ts";

/** A longer test is left in its file. */
const MAX_PRINTED_STEPS = 24;
/** The real one. While an allocator runs, its own logging goes to standard error. */
const { log } = console;

function print(text: string): void {
  clearProgress();
  log("%s", text.split("\n").map(printable).join("\n"));
}

function indented(text: string): string {
  return text.trimEnd().replace(/^(?=.)/gm, "  ");
}

async function withLogsAside<T>(action: () => Promise<T>): Promise<T> {
  const { info, debug } = console;
  console.log = console.info = console.debug = console.error;
  try {
    return await action();
  } finally {
    Object.assign(console, { log, info, debug });
  }
}

/** The first Ctrl-C ends the campaign in good order; a second one ends the process. */
async function untilInterrupted<T>(action: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const stop = (): void => controller.signal.aborted ? Deno.exit(130) : controller.abort();
  Deno.addSignalListener("SIGINT", stop);
  try {
    return await action(controller.signal);
  } finally {
    Deno.removeSignalListener("SIGINT", stop);
  }
}

function printFinding({ engine, oracle, steps, explanation, test, file }: Finding): void {
  print(`${engine}: ${oracle} fault in ${counted(steps, "step")}\n\n${indented(explanation)}\n`);
  print(`Replay it with: ${shellLine(["alloclab", "fuzz", "--replay", file!])}`);
  const testFile = file!.replace(/json$/, "ts");
  if (steps > MAX_PRINTED_STEPS) print(`A test to paste is in ${testFile}\n`);
  else print(`Or paste this test, which is also in ${testFile}:\n\n${indented(test)}\n`);
}

function showStatus(
  { engine, executions, ops, seconds, edges, totalEdges, corpusInputs }: EngineResult,
): void {
  showProgress(
    `${engine}  ${seconds.toFixed(0)} s  ${count(executions)} executions  ` +
      `${
        count(Math.round(ops / seconds))
      } ops/s  ${edges}/${totalEdges} edges  corpus ${corpusInputs}`,
  );
}

function tablesOf(
  result: FuzzResult,
  shard: number,
  out: string,
): FilledTable[] {
  const { seed, engines, findings } = result;
  const campaigns = engines.map((
    { engine, executions, ops, seconds, edges, totalEdges, corpusInputs },
  ) => ({
    engine,
    shard,
    seed,
    executions,
    ops,
    edges: totalEdges > 0 ? edges : null,
    totalEdges: totalEdges > 0 ? totalEdges : null,
    branchCoverageRatio: totalEdges > 0 ? edges / totalEdges : null,
    corpusInputs,
    findings: findings.filter((finding) => finding.engine === engine).length,
    elapsedSeconds: seconds,
    opsPerSecond: Math.round(ops / seconds),
  }));
  const faults = findings.map(({ engine, oracle, steps, file, message }) => (
    {
      engine,
      shard,
      seed,
      oracle,
      steps,
      file: relative(out, file!).replaceAll("\\", "/"),
      message,
    }
  ));
  return [fill(FUZZ, campaigns), fill(FINDINGS, faults)];
}

/** Users' allocators that have no finding only because they served nothing. */
function untested({ engines, findings }: FuzzResult): string[] {
  if (findings.length > 0) return [];
  return engines.filter(({ served, executions }) => !served && executions > 0)
    .map(({ engine }) => engine).filter((engine) => parseEngineSpec(engine).kind !== "built-in");
}

function printSummary(result: FuzzResult): void {
  const { engines, findings, ops, seed } = result;
  for (const { engine, oracles, notes, unreached } of engines) {
    if (parseEngineSpec(engine).kind === "wasm") {
      print(`${engine}: the oracles that apply are ${oracles.join(", ")}`);
    }
    for (const note of notes) print(`${engine}: ${note}`);
    // A campaign that a finding has cut short reaches little.
    if (unreached.length > 0 && findings.length === 0) {
      print(`${engine}: never reached: ${unreached.join(", ")}`);
    }
  }
  if (untested(result).length > 0) return;
  const found = findings.length === 0 ? "No fault" : counted(findings.length, "finding");
  print(`${found} in ${counted(ops, "checked operation")} (seed ${seed}).`);
}

async function campaign(engines: string[], flags: Flags): Promise<number> {
  const json = flags.isSet("json");
  const shard = flags.shard();
  // Shards that are given no seed must still agree on one.
  const seed = flags.integer("seed") ?? (shard === undefined ? drawSeed() : 0);
  const settings = {
    seconds: flags.seconds("time"),
    runs: flags.integer("runs"),
    jobs: flags.integer("jobs", 1, MAX_JOBS) ?? 1,
    arenaBytes: flags.arena(),
    keepGoing: flags.isSet("keep-going"),
    thorough: flags.isSet("thorough"),
  };
  const { jobs, keepGoing, thorough } = settings;
  const job = { engines, options: { jobs, keepGoing, thorough }, seeds: [seed] };
  const results = await Results.open({ name: "fuzz", command, flags, ...job });
  const out = results.dir;
  const corpus = flags.text("corpus") ?? (shard && join(out, "corpus"));
  const own = seedFor(seed, (shard?.index ?? 1) - 1, 2);
  const onFinding = json ? undefined : printFinding;
  const result = await untilInterrupted((signal) =>
    withLogsAside(() =>
      fuzz(engines, {
        ...settings,
        seed: own,
        out,
        corpus,
        signal,
        onProgress: showStatus,
        onFinding,
      })
    )
  );
  // One job on one engine makes the same runs again if told how many.
  const isCountable = engines.length === 1 && settings.jobs === 1 && shard === undefined;
  const counting = isCountable ? { time: undefined, runs: String(result.executions) } : {};
  const run = results.runOf({
    pin: { seed: String(seed), ...counting },
    tables: tablesOf(result, shard?.index ?? 1, out),
  });
  if (json) printJson(result);
  else {
    printRun(run);
    printSummary(result);
  }
  await results.save(run);
  const [idle] = untested(result);
  if (idle !== undefined) {
    throw new RangeError(
      `Cannot fuzz "${idle}": it served no request, so nothing was tested; it declines every ` +
        "arena or refuses every size",
    );
  }
  return result.findings.length > 0 ? 1 : 0;
}

function printJson(value: unknown): void {
  clearProgress();
  log("%s", JSON.stringify(value));
}

async function replayFile(file: string, operands: string[], flags: Flags): Promise<number> {
  if (operands.length > 1) throw new SyntaxError("Cannot replay: give at most one engine");
  const saved = readFinding(file);
  const engine = operands[0] ?? saved.engine;
  const { sequence } = saved;
  const fault = await withLogsAside(() => replay(engine, sequence));
  if (flags.isSet("json")) {
    const steps = fault?.sequence.steps.length;
    printJson({ findings: fault === null ? [] : [{ engine, ...fault, steps, file }] });
  } else if (fault === null) {
    print(`${engine}: no fault in ${counted(sequence.steps.length, "step")}`);
  } else print(`${engine}: ${fault.oracle} fault\n\n${indented(fault.explanation)}`);
  return fault === null ? 0 : 1;
}

async function minimise(engines: string[], flags: Flags): Promise<number> {
  const corpus = flags.text("corpus");
  const all = [];
  if (corpus === undefined) throw new SyntaxError("Cannot minimise: say which with --corpus DIR");
  for (const engine of engines) {
    const onProgress = (done: number, inputs: number): void =>
      showProgress(`Minimising ${engine}: ${count(done)} of ${counted(inputs, "input")}`);
    all.push(await withLogsAside(() => minimiseCorpus(engine, corpus, onProgress)));
  }
  if (all.every(({ inputsBefore }) => inputsBefore === 0)) {
    throw new RangeError(`Cannot minimise: "${corpus}" holds no inputs for ${engines.join(", ")}`);
  }
  if (flags.isSet("json")) printJson(all);
  for (
    const { engine, inputsBefore, inputsAfter, edges, notes } of flags.isSet("json") ? [] : all
  ) {
    print(
      `${engine}: kept ${count(inputsAfter)} of ${
        counted(inputsBefore, "input")
      }, reaching ${edges} edges`,
    );
    for (const note of notes) print(`${engine}: ${note}`);
  }
  return 0;
}

export const command: Command = {
  operands: "[ENGINE…]",
  arity: [0, Infinity],
  description: "Looks for faults in allocators with a coverage-guided fuzzer. An ENGINE is NAME, " +
    "NAME:option=value,… or the path of your own .ts, .js or .wasm allocator; the default is all " +
    "the built-in ones. A finding is shrunk, explained and saved with a test, and the exit code is 1.",
  flags: {
    time: {
      value: "S",
      help: "Time in all, such as 90s or 10m (default 30 s, or none with --runs)",
    },
    runs: {
      value: "N",
      help: "Inputs to run on each engine; with --seed, the run repeats exactly",
    },
    seed: { value: "N", help: "Seed for the random choices (default: drawn, and printed)" },
    jobs: { value: "N", help: "Workers, which share what they discover (default 1)" },
    arena: { value: "SIZE", help: "The largest arena to try (at most 96M); caps a Wasm memory" },
    "keep-going": { help: "Carry on after a finding" },
    thorough: { help: "Inspect the whole heap after every call of every run; slower" },
    corpus: {
      value: "DIR",
      help: "Keep inputs here, and resume from them (with --shard: OUT/corpus)",
    },
    minimise: { help: "Drop the inputs of --corpus that add nothing, and do not fuzz" },
    replay: {
      value: "FILE",
      help: "Run a saved finding, on ENGINE if one is given; exit 1 if it fails",
    },
    out: COMMON_FLAGS.out,
    shard: COMMON_FLAGS.shard,
    json: COMMON_FLAGS.json,
  },
  examples: [
    "fuzz",
    "fuzz ./my_allocator.ts --time 10m --jobs 4 --corpus corpus",
    "fuzz tlsf:wordSize=4 --seed 1 --runs 100000",
    "fuzz --replay out/findings/my_allocator.ts-overlap-1f0c93ab.json",
  ],
  run(operands, flags) {
    const file = flags.text("replay");
    if (file !== undefined) return replayFile(file, operands, flags);
    const engines = expandEngines(operands.length > 0 ? operands : ["all"]);
    return flags.isSet("minimise") ? minimise(engines, flags) : campaign(engines, flags);
  },
};
