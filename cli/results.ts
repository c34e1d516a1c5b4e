/** What the commands that measure have in common: their tables and their results folder. */
import { existsSync } from "node:fs";
import { isAbsolute, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { parseEngineSpec } from "../engines/subject/engine_spec.ts";
import { checkFolder } from "../reports/store/folder.ts";
import type { Grid } from "../reports/render/grid.ts";
import { type Input, moved, sha256 } from "../reports/store/manifest.ts";
import { reportOf } from "../reports/registry.ts";
import type { Measured, ResultSet } from "../reports/report.ts";
import { runOf } from "../reports/store/run.ts";
import { type Saved, saveRun } from "../reports/store/save.ts";
import { type Screen, toTerminal } from "../reports/render/terminal.ts";
import { counted, printable } from "../support/text.ts";
import type { Command } from "./command.ts";
import type { Flags } from "./flags.ts";
import { clearProgress, showProgress } from "./progress.ts";

const PIPE_COLUMNS = 120;
/** These say where and how results are shown, or which part is done; not what is measured. */
const NOT_REPEATED = ["out", "shard", "json", "baseline", "no-figures"];

export function screen(): Screen {
  const terminal = Deno.stdout.isTerminal();
  const columns = terminal ? Deno.consoleSize().columns : Number(Deno.env.get("COLUMNS"));
  return { columns: columns || PIPE_COLUMNS, colour: terminal && !Deno.noColor };
}

/** Prints a table, without the optional columns for which the terminal is too narrow. */
export function printGrid(grid: Grid): void {
  clearProgress();
  console.log("%s", `${toTerminal(grid, screen())}\n`);
}

/** Prints the tables that the command's Markdown and LaTeX files hold. */
export function printRun(run: ResultSet, details = false): void {
  const grids = reportOf(run.manifest.command).grids(run);
  for (const grid of grids) if (details || !grid.detail) printGrid(grid);
}

/** Prints a remark on standard error. */
export function tell(text: string): void {
  clearProgress();
  console.error("%s", printable(text));
}

export function tellSaved(dir: string, { files, problems }: Saved): void {
  problems.forEach(tell);
  const named = [files[0]!, files.at(-1)!].map((name) => join(dir, name));
  tell(`Wrote ${named.join(", ")} and ${counted(files.length - 2, "more file")}`);
}

/** What a command is about to measure. */
export interface Invocation {
  name: string;
  command: Command;
  flags: Flags;
  /** The engines of the whole job as typed, in order. Users' files among them are hashed. */
  engines: readonly string[];
  /** Likewise its traces. `workload` is what the rows call each. */
  traces?: readonly (Input & { workload: string })[];
  /** The folder, if it is not the one that `--out` names. */
  dir?: string;
}

/** What it has measured. */
export interface CommandOutcome extends Pick<Measured, "options" | "tables" | "notes"> {
  seeds?: readonly number[];
  /** Flags to set, or with `undefined` to drop, so that the run repeats: a seed that was drawn. */
  pin?: Readonly<Record<string, string | undefined>>;
}

function repeatArgs(
  { command, flags }: Invocation,
  pin: NonNullable<CommandOutcome["pin"]>,
): string[] {
  const named = Object.entries(command.flags).flatMap(([name, { value }]) => {
    if (NOT_REPEATED.includes(name)) return [];
    if (value === undefined) return flags.isSet(name) ? [`--${name}`] : [];
    const values = name in pin ? [pin[name] ?? []].flat() : flags.list(name);
    return values.flatMap((text) => /^-/.test(text) ? [`--${name}=${text}`] : [`--${name}`, text]);
  });
  const dashed = flags.operands.some((operand) => /^-./.test(operand));
  return dashed ? [...named, "--", ...flags.operands] : [...flags.operands, ...named];
}

function engineInput(typed: string): Input[] {
  const spec = parseEngineSpec(typed);
  if (spec.kind === "built-in" || spec.url.protocol !== "file:" || !existsSync(spec.url)) return [];
  if (!Deno.statSync(spec.url).isFile) return [];
  const file = fileURLToPath(spec.url);
  const path = isAbsolute(typed) || typed.startsWith("file:") ? file : relative(".", file);
  return [{ name: typed, path, sha256: sha256(Deno.readFileSync(file)) }];
}

/** The folder that `--out` names. Open it before measuring, so that a bad one is refused early. */
export class Results {
  readonly dir: string;
  /** The files that must never be written over. */
  readonly inputPaths: string[];
  readonly #invocation: Invocation;
  readonly #inputs: Input[];

  constructor(invocation: Invocation) {
    this.#invocation = invocation;
    this.dir = invocation.dir ?? invocation.flags.text("out") ?? "out";
    this.#inputs = [
      ...(invocation.traces ?? []).map(({ name, path, sha256 }) => ({ name, path, sha256 })),
      ...invocation.engines.flatMap(engineInput),
    ];
    this.inputPaths = this.#inputs.flatMap(({ path }) => path ?? []);
    checkFolder(this.dir, invocation.name, this.inputPaths);
  }

  /** The rows as they will be saved, for {@linkcode printRun} and {@linkcode Results.save}. */
  runOf({ options, tables, notes, seeds = [], pin = {} }: CommandOutcome): ResultSet {
    const { name, flags, engines, traces = [] } = this.#invocation;
    const run = runOf({
      command: name,
      args: repeatArgs(this.#invocation, pin),
      options,
      seeds,
      inputs: this.#inputs,
      workloads: traces.map(({ workload }) => workload),
      engines,
      notes,
      shard: flags.shard(),
      tables,
    });
    return { ...run, manifest: moved(run.manifest, ".", this.dir) };
  }

  /** Writes the CSV files, manifest, tables, figures and report.html, and says so on stderr. */
  async save(run: ResultSet): Promise<void> {
    const figures = this.#invocation.flags.isSet("no-figures") ? false : undefined;
    showProgress("Writing the report");
    const options = { inputs: this.inputPaths, figures, gather: true };
    tellSaved(this.dir, await saveRun(this.dir, run, options));
    const { shards, parts } = run.manifest;
    if (shards > 1) {
      tell(`This was shard ${parts[0]!.shard}/${shards}: join the shards with merge.`);
    }
  }
}
