import { DEFAULT_ARENA_BYTES } from "../../bench/compare/compare.ts";
import { Runner } from "../../bench/runner/runner.ts";
import { parseEngineSpec } from "../../engines/subject/engine_spec.ts";
import { printable } from "../../support/text.ts";
import { sharedTrace } from "../../traces/shared.ts";
import { type Command, COMMON_FLAGS } from "../command.ts";
import { explanationText } from "../explanation.ts";
import { clearProgress, showProgress } from "../progress.ts";
import { screen } from "../results.ts";
import { DEVICE_FLAGS, onDevice, readDevice } from "../device.ts";
import { loadOperand, READ_FLAGS } from "../traces.ts";

export const command: Command = {
  operands: "TRACE --engine E",
  arity: [1, 1],
  description: "Runs a trace on one engine in one arena, and explains the first refusal: its " +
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
    parseEngineSpec(typed);
    const choice = { engine: typed, wordSize: device.wordSize };
    const { trace } = onDevice(await loadOperand(argument!, flags), device);
    const shared = sharedTrace(trace);
    const [check, json] = [flags.isSet("check"), flags.isSet("json")];

    if (check) showProgress(`Checking ${typed} under the oracles`);
    const fault = check
      ? await Runner.with((runner) => runner.run("check", choice, shared, arenaBytes))
      : null;
    if (fault !== null) {
      clearProgress();
      const text = json
        ? JSON.stringify({ engine: typed, fault }, null, 2)
        : printable(fault.message);
      console.log("%s", text);
      return 1;
    }
    const result = await Runner.with(
      (runner) => runner.run("explain", choice, shared, arenaBytes),
      showProgress,
    );
    clearProgress();
    if (json) console.log("%s", JSON.stringify({ ...result, fault }, null, 2));
    else {
      console.log("%s", explanationText(trace.name, result, screen()));
      if (!result.exact) {
        console.log("\n%s", printable(`These figures are inexact: ${result.doubts.join("; ")}.`));
      }
      if (check) console.log("\nNo oracle objected.");
    }
    return 0;
  },
};
