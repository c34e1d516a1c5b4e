import type { Shard } from "../bench/shard.ts";
import type { Grid } from "./render/grid.ts";
import type { Input, Manifest } from "./store/manifest.ts";
import type { FilledTable, Row, Table } from "./table.ts";

/** The rows of each CSV file, by the file's name without `.csv`. */
export type Tables = Readonly<Record<string, readonly Row[]>>;

/** One command's results, measured just now or read from a folder. */
export interface ResultSet {
  /** How they were made. */
  manifest: Manifest;
  /** The rows. */
  tables: Tables;
}

/** What a command has measured, and how. */
export interface Measured {
  command: string;
  /** The arguments that repeat it, without `--out` and `--shard`. */
  args: readonly string[] | null;
  /** The settings in force, defaults included. Shards of one job must agree in them. */
  options: Record<string, unknown>;
  seeds: readonly number[];
  inputs: readonly Input[];
  /** Those of the whole job, whichever shard this is. */
  workloads: readonly string[];
  engines: readonly string[];
  /** What a reader of the figures should know. */
  notes?: readonly string[];
  shard?: Shard;
  /** By table name, the keys of further columns that a repeat of this run need not match. */
  unrepeatable?: Readonly<Record<string, readonly string[]>>;
  /** A table that is left out has no rows. */
  tables: readonly FilledTable[];
}

/** A chart, drawn only when its file is written. */
export interface Figure {
  /** The file's name without `.svg`. */
  name: string;
  caption: string;
  /** The heading under which report.html sets it, such as its workload. */
  group?: string;
  /** It stands at the top of report.html, before the conclusions. */
  leads?: boolean;
  /** Builds its Vega-Lite specification. */
  spec(): Record<string, unknown>;
}

/** One answer at the top of report.html. */
export interface Conclusion {
  /** Such as "Fastest". */
  question: string;
  answers: string[];
}

/** How one command's results are stored and shown. Each is listed in `registry.ts`. */
export interface Report {
  command: string;
  title: string;
  /** The first is the main one, and gives its name to the LaTeX and Markdown files. */
  tables: readonly Table[];
  /** Rows that agree in these columns come from one measurement, made in one shard. */
  unit: readonly string[];
  /** Its shards search on their own, so they may differ in seed, length and engines. */
  independent?: boolean;
  /** Works out what depends on several rows, such as ranks. It is applied again after a merge. */
  finish?(tables: Tables): Tables;
  grids(run: ResultSet): Grid[];
  figures(run: ResultSet): Figure[];
  conclusions(run: ResultSet): Conclusion[];
  /** How the figures were obtained, in a few sentences. */
  method(run: ResultSet): string[];
}

/** A table's rows, under the type that its columns were written from. */
export function rowsOf<R>(tables: Tables, { name }: Table<R>): readonly R[] {
  return (tables[name] ?? []) as readonly R[];
}
