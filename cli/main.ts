/**
 * The `alloclab` command. Run it with `--help` to list what it does.
 *
 * @module
 */
import config from "../deno.json" with { type: "json" };
import { ENGINES } from "../engines/registry.ts";
import { faultOfDeno } from "../support/least_deno.ts";
import { suggest } from "../support/suggest.ts";
import { COMMANDS } from "./registry.ts";
import { Flags } from "./flags.ts";
import { commandHelp, programHelp, usage } from "./help.ts";
import { withProgress } from "./progress.ts";

async function dispatch([name, ...args]: readonly string[]): Promise<number> {
  if (name === "--version" || name === "-V") {
    console.log(`alloclab ${config.version}`);
    return 0;
  }
  if (name === "help" && args.length > 0) return dispatch([args[0]!, "--help"]);
  if (name === undefined || ["--help", "-h", "help"].includes(name)) {
    const summaries = [...COMMANDS].map(([name, [summary]]) => [name, summary] as const);
    console.log(programHelp(summaries, ENGINES.map((engine) => engine.name)));
    return 0;
  }
  const [, load] = COMMANDS.get(name) ?? [];
  if (load === undefined) {
    throw new SyntaxError(`Unknown command "${name}": ${suggest(name, [...COMMANDS.keys()])}`);
  }
  const { command } = await load();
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
    const tooOld = faultOfDeno(Deno.version.deno);
    if (tooOld !== undefined) throw new Error(tooOld);
    return await withProgress(() => dispatch(args));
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
