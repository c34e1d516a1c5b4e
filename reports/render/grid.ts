import { groupsOf } from "../../support/collections.ts";

/** The head of one column of a table for people. */
export interface Heading {
  /** A line break may set a unit under the name. */
  title: string;
  /** Aligned left, as text is; numbers go right. */
  left?: boolean;
  /** A narrow page leaves out columns that have this, highest first and equal ones together. */
  optional?: number;
}

/** A column of a table for people, and how to fill it. */
export interface Field<R> extends Heading {
  text(row: R): string;
}

/** `best` is set in bold; `muted` is for a row that is shown but does not compete. */
export type Tone = "best" | "muted" | undefined;

export interface Section {
  title?: string;
  lines: { cells: string[]; tone?: Tone }[];
}

/** A table for people, as plain text: what the terminal, Markdown, LaTeX and HTML all show. */
export interface Grid {
  title?: string;
  headings: Heading[];
  sections: Section[];
  /** What follows from the table. They stand between it and its notes, as a list. */
  answers?: string[];
  notes: string[];
  /**
   * Its last column is code, which must not be folded to fit a page. So LaTeX leaves it out, and a
   * narrow terminal sets the code under the other cells.
   */
  code?: boolean;
  /** The terminal shows it only when asked. */
  detail?: boolean;
}

export interface GridOptions<R> {
  title?: string;
  /** Rows with the same text here are set together under it. */
  section?(row: R): string;
  tone?(row: R): Tone;
  answers?: string[];
  notes?: string[];
}

/** Lays out rows. A column that is empty in every row is left out. */
export function gridOf<R>(
  rows: readonly R[],
  fields: readonly Field<R>[],
  { title, section, tone, answers, notes = [] }: GridOptions<R> = {},
): Grid {
  const shown = fields.filter((field) => rows.some((row) => field.text(row)));
  return {
    title,
    headings: shown.map(({ title, left, optional }) => ({ title, left, optional })),
    sections: groupsOf(rows, (row) => section?.(row)).map((group) => ({
      title: section?.(group[0]!),
      lines: group.map((row) => ({
        cells: shown.map((field) => field.text(row)),
        tone: tone?.(row),
      })),
    })),
    answers,
    notes,
  };
}

/** Leaves out optional columns until `fits` is content or none is left. */
export function narrowed(grid: Grid, fits: (grid: Grid) => boolean): Grid {
  const ranks = grid.headings.map(({ optional }) => optional ?? -Infinity);
  const highest = Math.max(...ranks);
  if (highest === -Infinity || fits(grid)) return grid;
  const kept = (_: unknown, i: number) => ranks[i] !== highest;
  return narrowed({
    ...grid,
    headings: grid.headings.filter(kept),
    sections: grid.sections.map(({ title, lines }) => ({
      title,
      lines: lines.map(({ cells, tone }) => ({ cells: cells.filter(kept), tone })),
    })),
  }, fits);
}
