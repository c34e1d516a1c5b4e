/**
 * The `alloclab` command. Run it with `--help` to list what it does.
 *
 * @module
 */
import config from "../deno.json" with { type: "json" };
import { ENGINES } from "../engines/registry.ts";
import { suggest } from "../engines/suggest.ts";
import type { Command } from "./_command.ts";
import { Flags } from "./_flags.ts";
import { commandHelp, programHelp, usage } from "./_help.ts";
import { clearProgress } from "./_progress.ts";

const SUMMARIES: Record<string, string> = {
  compare: "Rank engines on traces by time, space and modelled cache cost",
  fit: "Find the smallest arena in which a trace runs",
  replay: "Run a trace on one engine and explain its first refusal",
  trace: "Summarise an allocation log, or convert it to CSV",
  fuzz: "Look for faults in the engines or in your own allocator",
  worst: "Measure the most metadata accesses that one call can take",
  cache: "Run a valgrind lackey trace through the cache model",
  report: "Draw the tables and figures again from saved results",
  repeat: "Run again what a manifest describes, and check the results",
  merge: "Join the results of shards",
};

async function dispatch([name, ...args]: readonly string[]): Promise<number> {
  if (name === "--version" || name === "-V") {
    console.log(`alloclab ${config.version}`);
    return 0;
  }
  if (name === "help" && args.length > 0) return dispatch([args[0]!, "--help"]);
  if (name === undefined || ["--help", "-h", "help"].includes(name)) {
    console.log(programHelp(Object.entries(SUMMARIES), ENGINES.map((engine) => engine.name)));
    return 0;
  }
  if (!Object.hasOwn(SUMMARIES, name)) {
    throw new SyntaxError(`Unknown command "${name}": ${suggest(name, Object.keys(SUMMARIES))}`);
  }
  const { command }: { command: Command } = await import(`./${name}.ts`);
  if (args.includes("--help") || args.includes("-h")) {
    console.log(commandHelp(name, command));
    return 0;
  }
  const flags = new Flags(args, command.flags);
  const [fewest, most] = command.arity;
  const count = flags.operands.length;
  if (count < fewest || count > most) {
    const fault = count < fewest
      ? "Missing argument"
      : `Unexpected argument "${flags.operands[most]}"`;
    throw new SyntaxError(`${fault}\nUsage: ${usage(name, command)}`);
  }
  return await command.run(flags.operands, flags);
}

/**
 * Runs one command line and prints its output.
 *
 * @param args The arguments after the program's name.
 * @returns The exit code: 0 done, 1 an allocator fault was found, 2 bad usage or input.
 */
export async function main(args: readonly string[]): Promise<number> {
  try {
    return await dispatch(args).finally(clearProgress);
  } catch (error) {
    const brief = error instanceof Error && Deno.env.get("ALLOCLAB_DEBUG") !== "1";
    console.error("alloclab:", brief ? error.message : error);
    return error instanceof Error && error.name === "AllocatorFault" ? 1 : 2;
  }
}

if (import.meta.main) {
  // `deno task` moves to the project's folder; paths mean the one that the user was in.
  const typedIn = Deno.env.get("ALLOCLAB_CWD");
  if (typedIn) Deno.chdir(typedIn);
  Deno.exit(await main(Deno.args));
}
