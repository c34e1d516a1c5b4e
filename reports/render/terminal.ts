import stringWidth from "string-width";
import { type Grid, narrowed, type Tone } from "./grid.ts";
import { printable } from "../../support/text.ts";

/** Where a table will be shown. */
export interface Screen {
  /** Its width in characters. */
  columns: number;
  /** Whether bold and faint type may be used. */
  colour: boolean;
}

const GAP = "  ";
const SGR = { best: 1, muted: 2 };

function widthsOf({ headings, sections }: Grid): number[] {
  const lines = sections.flatMap((section) => section.lines);
  return headings.map(({ title }, i) =>
    [...title.split("\n"), ...lines.map(({ cells }) => cells[i]!)]
      .reduce((most, text) => Math.max(most, stringWidth(printable(text))), 0)
  );
}

/** The characters that a line of this table takes. */
export function gridWidth(grid: Grid): number {
  return widthsOf(grid).reduce((sum, width) => sum + width + GAP.length, -GAP.length);
}

/** Breaks a sentence at spaces; a longer word keeps a line to itself. */
export function wrapped(text: string, columns: number): string[] {
  const lines: string[] = [];
  for (const word of printable(text).split(" ")) {
    const joined = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && stringWidth(joined) <= columns) lines[lines.length - 1] = joined;
    else lines.push(word);
  }
  return lines;
}

/** Code under its labels, which a line that continues the one before leaves empty. */
function stacked({ sections }: Grid, caption: (title: string) => string[]): string[][] {
  const blocks: string[][] = [];
  for (const { cells } of sections.flatMap((section) => section.lines)) {
    const labels = cells.slice(0, -1).filter((cell) => cell !== "");
    if (labels.length > 0 || blocks.length === 0) blocks.push(caption(labels.join(": ")));
    blocks.at(-1)!.push(printable(cells.at(-1)!));
  }
  return blocks;
}

/** Sets a table in columns, without those optional ones that do not fit. Names are never cut. */
export function toTerminal(whole: Grid, { columns, colour }: Screen): string {
  const grid = narrowed(whole, (grid) => gridWidth(grid) <= columns);
  const widths = widthsOf(grid);
  const styled = (text: string, tone: Tone) =>
    colour && tone ? `\x1b[${SGR[tone]}m${text}\x1b[0m` : text;
  const line = (cells: string[]) =>
    cells.map(printable).map((cell, i) => {
      const padding = " ".repeat(widths[i]! - stringWidth(cell));
      return grid.headings[i]!.left ? cell + padding : padding + cell;
    }).join(GAP).trimEnd();
  const titles = grid.headings.map(({ title }) => title.split("\n"));
  const depth = Math.max(...titles.map((parts) => parts.length));
  const head = Array.from(
    { length: depth },
    (_, row) => line(titles.map((parts) => parts[row - depth + parts.length] ?? "")),
  );
  const caption = (title: string | undefined) =>
    title === undefined ? [] : wrapped(title, columns).map((part) => styled(part, "best"));
  const isStacked = grid.code && gridWidth(grid) > columns;
  const blocks = isStacked ? stacked(grid, caption) : grid.sections.map(({ title, lines }) => [
    ...caption(title),
    ...head,
    ...lines.map(({ cells, tone }) => styled(line(cells), tone)),
  ]);
  const notes = grid.notes.flatMap((note) => wrapped(note, columns));
  const answers = (grid.answers ?? []).flatMap((answer) =>
    wrapped(answer, columns - 2).map((line, i) => (i === 0 ? "- " : "  ") + line)
  );
  return [caption(grid.title), ...blocks, answers, notes].filter((block) => block.length > 0)
    .map((block) => block.join("\n")).join("\n\n");
}
