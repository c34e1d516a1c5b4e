import { type Grid, narrowed, type Section } from "./grid.ts";
import { gridWidth, wrapped } from "./terminal.ts";
import { printable } from "../../support/text.ts";

// What the text block of the `article` class holds in \footnotesize.
const PAGE_CHARACTERS = 78;
const PAGE_LINES = 44;
const CELL_CHARACTERS = [32, 26, 20, 14];

const COMMANDS: Record<string, string> = {
  "\\": "\\textbackslash{}",
  "<": "\\textless{}",
  ">": "\\textgreater{}",
  "|": "\\textbar{}",
  "~": "\\textasciitilde{}",
  "^": "\\textasciicircum{}",
  '"': "{\\ttfamily\\char34}",
  "×": "$\\times$",
  "≈": "$\\approx$",
  "≥": "$\\geq$",
  "±": "$\\pm$",
  "µ": "$\\mu$",
  "–": "{--}",
  "…": "\\ldots{}",
};
/** pdfLaTeX sets these with no package, and stops at most other characters. */
const SAFE = /[ -~À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿŁłŒœŠšŽžČčŘř]/;

function escaped(text: string): string {
  return printable(text).normalize().replace(/-(?=-)|[^\w ,.:;=+/()!?@-]|_/gu, (character) => {
    if (Object.hasOwn(COMMANDS, character)) return COMMANDS[character]!;
    if ("&%$#_{}".includes(character)) return `\\${character}`;
    // Braces stop ligatures, and stop `\\` from taking a `[` or `*` as its argument.
    if (SAFE.test(character)) return character < "~" ? `{${character}}` : character;
    return `{[}U+${character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0")}{]}`;
  });
}

function pieces(text: string, characters: number): string[] {
  return text.match(new RegExp(`.{1,${characters}}`, "gsu")) ?? [""];
}

/** Carries long cells over to further lines, so that they do not run off the page. */
function folded(grid: Grid, characters: number): Grid {
  const fold = ({ cells, tone }: Section["lines"][number]) => {
    const parts = cells.map((cell) => pieces(cell, characters));
    const length = Math.max(...parts.map((part) => part.length));
    return Array.from({ length }, (_, i) => ({ cells: parts.map((part) => part[i] ?? ""), tone }));
  };
  const sections = grid.sections.map(({ title, lines }) => ({ title, lines: lines.flatMap(fold) }));
  return { ...grid, sections };
}

function row(cells: string[]): string {
  return `${cells.join(" & ")} \\\\`;
}

function sectionRows({ title, lines }: Section, columns: number): string[] {
  const caption = title === undefined ? [] : wrapped(title, PAGE_CHARACTERS)
    .flatMap((line) => pieces(line, PAGE_CHARACTERS))
    .map((line) => row([`\\multicolumn{${columns}}{@{}l@{}}{\\textit{${escaped(line)}}}`]));
  const bold = (text: string) => text && `\\textbf{${text}}`;
  return [
    "\\midrule",
    ...caption,
    ...lines.map(({ cells, tone }) => row(cells.map(escaped).map(tone === "best" ? bold : String))),
  ];
}

/** A tabular cannot break across pages, so a long table becomes several. */
function pagesOf(grid: Grid): string[][] {
  const pages: string[][] = [[]];
  for (const { title, lines } of grid.sections) {
    for (let from = 0; from < lines.length; from += PAGE_LINES - 4) {
      const part = { title, lines: lines.slice(from, from + PAGE_LINES - 4) };
      const rows = sectionRows(part, grid.headings.length);
      if (pages.at(-1)!.length > 0 && pages.at(-1)!.length + rows.length > PAGE_LINES) {
        pages.push([]);
      }
      pages.at(-1)!.push(...rows);
    }
  }
  return pages.filter((page) => page.length > 0);
}

function tabulars(whole: Grid): string[] {
  const fits = (grid: Grid) => gridWidth(grid) <= PAGE_CHARACTERS;
  const choices = CELL_CHARACTERS.map((characters) => narrowed(folded(whole, characters), fits));
  const grid = choices.find(fits) ?? choices.at(-1)!;
  const { headings, title, answers = [], notes } = grid;
  const titles = headings.map(({ title }) => title.split("\n").map(escaped));
  const depth = Math.max(...titles.map((parts) => parts.length));
  const head = Array.from(
    { length: depth },
    (_, line) => row(titles.map((parts) => parts[line - depth + parts.length] ?? "")),
  );
  const tables = pagesOf(grid).map((rows) =>
    [
      ...title === undefined ? [] : [`% ${printable(title)}`],
      `\\noindent\\begin{tabular}{@{}${headings.map(({ left }) => left ? "l" : "r").join("")}@{}}`,
      "\\toprule",
      ...head,
      ...rows,
      "\\bottomrule",
      "\\end{tabular}\\par\\medskip",
    ].join("\n")
  );
  const small = [...answers, ...notes].map((note) => `\\noindent ${escaped(note)}\\par`);
  return [...tables, ...small.length > 0 ? [`{\\raggedright\n${small.join("\n")}}\\bigskip`] : []];
}

/** Tables to `\input`, in a float or not. They need booktabs and no other package. */
export function toLatex(grids: readonly Grid[]): string {
  return [
    "% Written by alloclab. Needs \\usepackage{booktabs}.\n" +
    "\\begingroup\\footnotesize\\setlength{\\tabcolsep}{4pt}",
    ...grids.filter(({ code }) => !code).flatMap(tabulars),
    "\\endgroup\n",
  ].join("\n\n");
}
