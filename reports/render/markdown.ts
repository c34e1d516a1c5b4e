import type { Grid, Section } from "./grid.ts";
import { printable } from "../../support/text.ts";

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };

function escaped(text: string): string {
  return printable(text).replace(/[&<>\\`*_[\]|~$#]/g, (mark) => ENTITIES[mark] ?? `\\${mark}`);
}

/** Text that starts a line could otherwise begin a list, a rule or a block of code. */
function paragraph(text: string): string {
  return escaped(text.trim()).replace(/^[-+=]/, "\\$&").replace(/^(\d+)([.)])(?= )/, "$1\\$2");
}

function table({ headings }: Grid, { lines }: Section): string {
  const bold = (text: string) => text.trim() && `**${text.trim()}**`;
  return [
    headings.map(({ title }) => escaped(title.replaceAll("\n", " "))),
    headings.map(({ left }) => left ? ":--" : "--:"),
    ...lines.map(({ cells, tone }) => cells.map(escaped).map(tone === "best" ? bold : String)),
  ].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

/** GitHub's tables, one for each section, with every column. */
export function toMarkdown(grids: readonly Grid[]): string {
  const heading = (level: string, title?: string) => title ? [`${level} ${escaped(title)}`] : [];
  return grids.flatMap((grid) => [
    ...heading("##", grid.title),
    ...grid.sections.flatMap((section) => [...heading("###", section.title), table(grid, section)]),
    ...grid.answers?.length
      ? [grid.answers.map((answer) => `- ${paragraph(answer)}`).join("\n")]
      : [],
    ...grid.notes.map(paragraph),
  ]).join("\n\n") + "\n";
}
