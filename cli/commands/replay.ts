import { DEFAULT_ARENA_BYTES } from "../../bench/compare/compare.ts";
import { modelledNote } from "../../bench/device.ts";
import type { TraceFault } from "../../bench/oracles.ts";
import type { Explanation } from "../../bench/refusal/explain.ts";
import { loadChoice } from "../../bench/runner/engine_choice.ts";
import { Runner } from "../../bench/runner/runner.ts";
import { expandEngines } from "../../engines/subject/engine_spec.ts";
import { wrapped } from "../../reports/render/terminal.ts";
import { counted, printable } from "../../support/text.ts";
import { sharedTrace } from "../../traces/shared.ts";
import type { Trace } from "../../traces/trace.ts";
import { type Command, COMMON_FLAGS } from "../command.ts";
import { explanationText } from "../explanation.ts";
import { clearProgress, showProgress } from "../progress.ts";
import { screen, tell } from "../results.ts";
import { type Device, DEVICE_FLAGS, onDevice, readDevice } from "../device.ts";
import { loadOperand, READ_FLAGS } from "../traces.ts";

interface Job {
  trace: Trace;
  arenaBytes: number;
  device: Device;
  check: boolean;
}

type Outcome = { engine: string; fault: TraceFault } | Explanation & { fault: null };

async function replayOn(
  engine: string,
  { trace, arenaBytes, device, check }: Job,
): Promise<Outcome> {
  const choice = { engine, wordSize: device.wordSize };
  if (check) showProgress(`Checking ${engine} under the oracles`);
  const fault = check
    ? await Runner.with((runner) => runner.run("check", choice, trace, arenaBytes))
    : null;
  if (fault !== null) return { engine, fault };
  const result = await Runner.with(
    (runner) => runner.run("explain", choice, trace, arenaBytes),
    showProgress,
  );
  return { ...result, fault };
}

/** Whether a built-in engine takes no such arena, which should not stop the rest of its group. */
async function declines(engine: string, { arenaBytes, device }: Job): Promise<boolean> {
  const { tuning } = await loadChoice({ engine, wordSize: device.wordSize });
  return tuning!.configure(arenaBytes) === null;
}

/** What the figures of a firmware engine are for. */
function targetText(
  { engine, wordSize, mallocAlign, version, notModelled }: Explanation,
  { align }: Device,
): string[] {
  if (version === null) return [];
  const why = align === undefined ? "the engine's own; --align sets another" : "as given";
  const plain = mallocAlign === null
    ? ""
    : ` A plain malloc is replayed at alignment ${mallocAlign}, ${why}.`;
  return [
    `A word is ${wordSize} bytes.${plain} ${modelledNote(engine, version, notModelled.join("; "))}`,
  ];
}

function textOf(outcome: Outcome, { trace, device, check }: Job): string {
  if (outcome.fault !== null) return printable(outcome.fault.message);
  const remarks = [
    ...outcome.exact ? [] : [`These figures are inexact: ${outcome.doubts.join("; ")}.`],
    ...targetText(outcome, device),
    ...check ? ["No oracle objected."] : [],
  ];
  return [
    explanationText(trace.name, outcome, screen()),
    ...remarks.map((remark) => wrapped(remark, screen().columns).join("\n")),
  ].join("\n\n");
}

export const command: Command = {
  operands: "TRACE --engine E",
  arity: [1, 1],
  description:
    "Runs a trace on one engine, or each of a group, in one arena, and explains the first refusal: its " +
    "cause, the live blocks that pin the holes apart, a map of the heap, and the arena that " +
    "would have served. A refusal is a result, so the exit code is 0.",
  flags: {
    engine: { ...COMMON_FLAGS.engine, repeats: false },
    arena: COMMON_FLAGS.arena,
    check: { help: "Also run it under the fuzzer's oracles, and exit with 1 if one objects" },
    ...DEVICE_FLAGS,
    ...READ_FLAGS,
    json: COMMON_FLAGS.json,
  },
  examples: ["replay app.log --engine tlsf --arena 256K", "replay lua --engine ./mine.ts --check"],

  async run([argument], flags): Promise<number> {
    const typed = flags.text("engine");
    if (typed === undefined) throw new SyntaxError("Missing flag --engine, such as --engine tlsf");
    const device = readDevice(flags);
    const arenaBytes = flags.arena() ?? DEFAULT_ARENA_BYTES;
    const engines = expandEngines([typed]);
    const isGroup = engines[0] !== typed;
    const { trace } = onDevice(await loadOperand(argument!, flags), device);
    const job = { trace: sharedTrace(trace), arenaBytes, device, check: flags.isSet("check") };
    const outcomes: Outcome[] = [];
    for (const engine of engines) {
      if (isGroup && await declines(engine, job)) {
        tell(`${engine} takes no arena of ${counted(arenaBytes, "byte")} or less.`);
      } else outcomes.push(await replayOn(engine, job).finally(clearProgress));
    }
    console.log(
      "%s",
      flags.isSet("json")
        ? JSON.stringify(isGroup ? outcomes : outcomes[0], null, 2)
        : outcomes.map((outcome) => textOf(outcome, job)).join("\n\n\n"),
    );
    return outcomes.some(({ fault }) => fault !== null) ? 1 : 0;
  },
};
