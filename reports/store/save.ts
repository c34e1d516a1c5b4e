import { join } from "node:path";
import { copyFinding } from "../../fuzz/store/finding_folder.ts";
import { FINDINGS } from "../fuzz/tables.ts";
import { beforeCopied, beforeMeasured, refuseClash } from "./clash.ts";
import { toCsv, toPgfplotsCsv } from "../render/csv.ts";
import { attempt, commit, exclusively, type File, PAGE } from "./folder.ts";
import { type Chapter, toHtml, warningsOf } from "../render/html.ts";
import { toLatex } from "../render/latex.ts";
import { commandsIn, loadRun, loadRuns, readText } from "./load.ts";
import { dataNames, type Manifest, missingShards, moved, sha256 } from "./manifest.ts";
import { toMarkdown } from "../render/markdown.ts";
import { mergeRuns } from "./merge.ts";
import { reportOf } from "../registry.ts";
import { type ResultSet, rowsOf } from "../report.ts";
import { toSvg } from "../render/svg.ts";

/** What a save has done. */
export interface Saved {
  /** The names of the files that were written. */
  files: string[];
  /** What could not be drawn or read. The results themselves were saved. */
  problems: string[];
}

export interface SaveOptions {
  /** Files that must not be replaced. */
  inputs?: readonly string[];
  /** Whether to draw figures. By default they are drawn unless shards are still missing. */
  figures?: boolean;
}

async function drawn(run: ResultSet): Promise<Chapter> {
  const figures = [];
  for (const figure of reportOf(run.manifest.command).figures(run)) {
    figures.push({ ...figure, svg: await toSvg(figure) });
  }
  return { run, figures };
}

/** Another command's part of the page, with its figures as they were last drawn. */
function savedChapter(dir: string, command: string): Chapter {
  const run = loadRun(dir, command);
  const figures = reportOf(command).figures(run).flatMap((figure) => {
    const svg = attempt(() => readText(join(dir, `${figure.name}.svg`))) ?? "";
    return sha256(svg) === run.manifest.files[`${figure.name}.svg`] ? [{ ...figure, svg }] : [];
  });
  return { run, figures };
}

function dataFiles({ manifest, tables }: ResultSet): File[] {
  return reportOf(manifest.command).tables
    .filter((table) => !table.optional || tables[table.name]!.length > 0)
    .map((table) => [`${table.name}.csv`, toCsv(table, tables[table.name]!)]);
}

function viewFiles({ run, figures }: Chapter): File[] {
  const report = reportOf(run.manifest.command);
  const grids = report.grids(run)
    .map((grid, i) => i > 0 ? grid : { ...grid, notes: [...warningsOf(run), ...grid.notes] });
  const main = report.tables[0]!.name;
  return [
    [`${main}.md`, toMarkdown(grids)],
    [`${main}.tex`, toLatex(grids)],
    ...report.tables.flatMap((table): File[] => {
      const text = toPgfplotsCsv(table, run.tables[table.name]!);
      return text === undefined ? [] : [[`${table.name}.pgf.csv`, text]];
    }),
    ...figures.map(({ name, svg }): File => [`${name}.svg`, svg]),
  ];
}

function hashesOf(files: File[]): Record<string, string> {
  return Object.fromEntries(files.map(([name, text]) => [name, sha256(text)]));
}

function pageWith(dir: string, fresh: Chapter[], problems: string[]): string {
  const commands = fresh.map(({ run }) => run.manifest.command);
  const chapters = commandsIn(dir, commands).flatMap((other) => {
    try {
      return fresh[commands.indexOf(other)] ?? savedChapter(dir, other);
    } catch (error) {
      problems.push(`${PAGE} leaves out the ${other} results. ${(error as Error).message}`);
      return [];
    }
  });
  return toHtml(chapters, problems);
}

async function write(dir: string, run: ResultSet, options: SaveOptions): Promise<Saved> {
  const problems: string[] = [];
  let chapter: Chapter = { run, figures: [] };
  if (options.figures ?? missingShards(run.manifest).length === 0) {
    // Measurements that took minutes are not thrown away for want of a picture.
    chapter = await drawn(run).catch((error) => {
      problems.push(`Cannot draw the figures: ${error.message}`);
      return chapter;
    });
  }
  const data = [...dataFiles(run), ...viewFiles(chapter)];
  const manifests = [{ ...run.manifest, files: hashesOf(data) }];
  const page = pageWith(dir, [chapter], problems);
  return { files: commit(dir, { data, manifests, page }, options.inputs), problems };
}

/** Saves a run that may not join or replace what `dir` holds in a new folder there. */
async function setAside(dir: string, run: ResultSet, options: SaveOptions): Promise<string> {
  const aside = join(dir, `${run.manifest.command}-${crypto.randomUUID().slice(0, 8)}`);
  Deno.mkdirSync(aside);
  await write(aside, { ...run, manifest: moved(run.manifest, dir, aside) }, options);
  for (const { file } of rowsOf(run.tables, FINDINGS)) {
    if (file) copyFinding(join(dir, file), aside);
  }
  return aside;
}

/**
 * Replaces one command's files in a folder and leaves the others'. A shard joins those of its job
 * that are there. Everything is made in memory and written under temporary names before the first
 * file is replaced. Where shards would be lost it throws, once a new measurement is safe elsewhere.
 */
export function saveRun(dir: string, run: ResultSet, options: SaveOptions = {}): Promise<Saved> {
  return exclusively(dir, async () => {
    if (run.manifest.merged) {
      refuseClash(dir, beforeCopied(dir, run.manifest));
      return await write(dir, run, options);
    }
    const { joins, clash } = beforeMeasured(dir, run.manifest);
    if (clash !== undefined) {
      const aside = await setAside(dir, run, options);
      throw new Error(`Cannot write to "${dir}": ${clash}; the new results are in "${aside}"`);
    }
    if (joins === undefined) return await write(dir, run, options);
    const { manifest, tables } = mergeRuns([run, joins]);
    return await write(dir, { manifest: { ...manifest, measuredHere: true }, tables }, options);
  });
}

/** The manifest of a copy in another folder, where it may not take the place of other shards. */
function copied(manifest: Manifest, dir: string, out: string): Manifest {
  const copy = { ...moved(manifest, dir, out), measuredHere: false };
  refuseClash(out, beforeCopied(out, copy));
  return copy;
}

/**
 * Draws tables, figures and page again from a folder's CSV files. These are left alone, or copied
 * as they are if `out` is another folder.
 */
export function redraw(dir: string, out: string): Promise<Saved> {
  // A folder with no results is refused before `out` is made.
  if (commandsIn(dir).length === 0) loadRuns(dir);
  return exclusively(out, async () => {
    const inPlace = Deno.realPathSync(dir) === Deno.realPathSync(out);
    const chapters: Chapter[] = [];
    for (const run of loadRuns(dir)) chapters.push(await drawn(run));
    const data: File[] = [];
    const manifests = chapters.map((chapter) => {
      const { manifest } = chapter.run;
      // The hashes of the data stay those of the measurement, so that an edit remains visible.
      const measured = dataNames(manifest).map((name) => [name, manifest.files[name]!] as const);
      if (!inPlace) data.push(...measured.map(([name]): File => [name, readText(join(dir, name))]));
      const views = viewFiles(chapter);
      data.push(...views);
      const files = { ...Object.fromEntries(measured), ...hashesOf(views) };
      return { ...inPlace ? manifest : copied(manifest, dir, out), files };
    });
    const problems: string[] = [];
    const page = pageWith(out, chapters, problems);
    return { files: commit(out, { data, manifests, page }), problems };
  });
}
