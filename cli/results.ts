/** What the commands that measure have in common: their tables and their results folder. */
import { existsSync } from "node:fs";
import { isAbsolute, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { parseEngineSpec } from "../engines/subject/engine_spec.ts";
import { beforeMeasured, refuseClash } from "../reports/store/clash.ts";
import { checkFolder, exclusively } from "../reports/store/folder.ts";
import type { Grid } from "../reports/render/grid.ts";
import { type Input, moved, sha256 } from "../reports/store/manifest.ts";
import { reportOf } from "../reports/registry.ts";
import type { Measured, ResultSet } from "../reports/report.ts";
import { manifestOf, runOf } from "../reports/store/run.ts";
import { type Saved, saveRun } from "../reports/store/save.ts";
import { type Screen, toTerminal } from "../reports/render/terminal.ts";
import { distinct } from "../support/collections.ts";
import { counted, printable } from "../support/text.ts";
import { generatorSeed } from "../traces/load.ts";
import type { Command } from "./command.ts";
import type { Flags } from "./flags.ts";
import { clearProgress, showProgress } from "./progress.ts";

const PIPE_COLUMNS = 120;
/** These say where and how results are shown, or which part is done; not what is measured. */
const NOT_REPEATED = ["out", "shard", "json", "baseline", "no-figures", "details"];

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
  /** The settings in force, defaults included. Shards of one job must agree in them. */
  options: Record<string, unknown>;
  /** Those of generated traces need not be given. */
  seeds?: readonly number[];
  /** The folder, if it is not the one that `--out` names. */
  dir?: string;
}

/** What it has measured. */
export interface CommandOutcome extends Pick<Measured, "tables" | "notes" | "unrepeatable"> {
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

  private constructor(invocation: Invocation) {
    this.#invocation = invocation;
    this.dir = invocation.dir ?? invocation.flags.text("out") ?? "out";
    this.#inputs = [
      ...(invocation.traces ?? []).map(({ name, path, sha256 }) => ({ name, path, sha256 })),
      ...invocation.engines.flatMap(engineInput),
    ];
    this.inputPaths = this.#inputs.flatMap(({ path }) => path ?? []);
  }

  /** Throws if the results could not be saved, or only by dropping shards that the folder holds. */
  static async open(invocation: Invocation): Promise<Results> {
    const results = new Results(invocation);
    const { dir, inputPaths } = results;
    checkFolder(dir, invocation.name, inputPaths);
    const planned = manifestOf(results.#job({}));
    // Without the lock, a shard that is being saved would pass for an edited one.
    if (existsSync(dir)) {
      await exclusively(dir, () => refuseClash(dir, beforeMeasured(dir, planned)));
    }
    return results;
  }

  #job(pin: NonNullable<CommandOutcome["pin"]>): Omit<Measured, "tables"> {
    const { name, flags, options, engines, seeds = [], traces = [] } = this.#invocation;
    return {
      command: name,
      args: repeatArgs(this.#invocation, pin),
      options,
      seeds: distinct([...seeds, ...traces.flatMap(({ name }) => generatorSeed(name) ?? [])]),
      inputs: this.#inputs,
      workloads: traces.map(({ workload }) => workload),
      engines,
      shard: flags.shard(),
    };
  }

  /** The rows as they will be saved, for {@linkcode printRun} and {@linkcode Results.save}. */
  runOf({ pin = {}, ...outcome }: CommandOutcome): ResultSet {
    const run = runOf({ ...this.#job(pin), ...outcome });
    return { ...run, manifest: moved(run.manifest, ".", this.dir) };
  }

  /** Writes the CSV files, manifest, tables, figures and report.html, and says so on stderr. */
  async save(run: ResultSet): Promise<void> {
    const figures = this.#invocation.flags.isSet("no-figures") ? false : undefined;
    showProgress("Writing the report");
    const options = { inputs: this.inputPaths, figures };
    tellSaved(this.dir, await saveRun(this.dir, run, options));
    const { shards, parts } = run.manifest;
    if (shards > 1) {
      tell(`This was shard ${parts[0]!.shard}/${shards}: join the shards with merge.`);
    }
  }
}
