import { join } from "node:path";
import { toCsv, toPgfplotsCsv } from "../render/csv.ts";
import { attempt, commit, exclusively, type File, PAGE } from "./folder.ts";
import { type Chapter, toHtml, warningsOf } from "../render/html.ts";
import { toLatex } from "../render/latex.ts";
import { commandsIn, loadRun, loadRuns, readText } from "./load.ts";
import { dataNames, missingShards, moved, sha256 } from "./manifest.ts";
import { toMarkdown } from "../render/markdown.ts";
import { differenceOf, mergeRuns } from "./merge.ts";
import { reportOf } from "../registry.ts";
import type { ResultSet } from "../report.ts";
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
  /** Whether to keep the other shards of the same job that the folder holds. */
  gather?: boolean;
}

function withEarlierShards(dir: string, run: ResultSet): ResultSet {
  const earlier = attempt(() => loadRun(dir, run.manifest.command));
  const joins = earlier?.edited.length === 0 && !differenceOf(earlier.manifest, run.manifest);
  return joins ? mergeRuns([run, earlier]) : run;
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

/**
 * Replaces one command's files in a folder and leaves the others'. Everything is made in memory
 * and written under temporary names before the first file is replaced.
 */
export function saveRun(
  dir: string,
  measured: ResultSet,
  options: SaveOptions = {},
): Promise<Saved> {
  return exclusively(dir, async () => {
    const gather = options.gather && measured.manifest.shards > 1;
    const run = gather ? withEarlierShards(dir, measured) : measured;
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
  });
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
      return { ...inPlace ? manifest : moved(manifest, dir, out), files };
    });
    const problems: string[] = [];
    const page = pageWith(out, chapters, problems);
    return { files: commit(out, { data, manifests, page }), problems };
  });
}
