import { distinct, groupsOf } from "../../support/collections.ts";
import type { Grid } from "./grid.ts";
import { type Manifest, manifestName, missingShards } from "../store/manifest.ts";
import { reportOf } from "../registry.ts";
import type { Figure, ResultSet } from "../report.ts";
import { escapeXml, ranges, shellLine } from "../../support/text.ts";

/** One command's part of the page. */
export interface Chapter {
  run: ResultSet & { edited?: string[] };
  figures: (Figure & { svg: string })[];
}

const STYLE = `
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
  max-width: 66rem; margin: 0 auto; padding: 1rem 1.25rem 4rem; overflow-wrap: anywhere }
h1 { margin: .5rem 0 0 } h2 { margin: 2.5rem 0 .5rem; border-bottom: 2px solid }
h3 { margin: 1.5rem 0 .25rem } p, dl { max-width: 52rem } a { color: #005a8f }
nav a { margin-right: 1rem } ul { margin: 0; padding-left: 1.25rem }
.warning { border-left: 4px solid #d55e00; background: #fdf1e7; padding: .5rem .75rem }
.figures { display: grid; gap: 1.5rem 2rem; align-items: start;
  grid-template-columns: repeat(auto-fill, minmax(min(26rem, 100%), 1fr)) }
figure { margin: 0; break-inside: avoid } svg { display: block; width: 100%; max-width: 30rem; height: auto }
.note { margin: .35rem 0 } figcaption, .note { font-size: .85rem; color: #444 }
.scroll { overflow-x: auto } table { border-collapse: collapse; font-size: .875rem;
  font-variant-numeric: tabular-nums; border-block: 2px solid }
th, td { padding: .1rem .55rem; text-align: right; white-space: nowrap; vertical-align: bottom }
.left { text-align: left } tbody { border-top: 1px solid } tbody tr:hover { background: #f2f2f2 }
tbody th { font-style: italic; font-weight: normal; padding-top: .35rem; white-space: normal }
.best { font-weight: bold } .muted { color: #666 }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 0 1rem; font-size: .875rem }
dt { color: #555 } dd { margin: 0; font-family: ui-monospace, monospace }
`;

/** An element that holds plain text. */
function tag(name: string, text: string, attributes = ""): string {
  return `<${name}${attributes}>${escapeXml(text)}</${name}>`;
}

/** What a reader must know before trusting these results. */
export function warningsOf({ manifest, edited = [] }: Chapter["run"]): string[] {
  const { command, shards, parts } = manifest;
  const missing = missingShards(manifest);
  const cpus = distinct(parts.map((part) => part.cpu));
  return [
    missing.length > 0 && `The ${command} results are incomplete: missing ` +
      `${missing.length > 1 ? "shards" : "shard"} ${ranges(missing, `/${shards}`)}.`,
    cpus.length > 1 && `The ${command} shards ran on different CPUs (${cpus.join("; ")}). ` +
      "Timings are kept apart by CPU and ranked only within one.",
    ...edited.map((file) => `${file} has changed since it was measured.`),
  ].filter((warning) => warning !== false);
}

function figureElement({ svg, caption, name }: Chapter["figures"][number]): string {
  return `<figure>${svg}${tag("figcaption", `${caption} (${name}.svg)`)}</figure>`;
}

function conclusions({ run, figures }: Chapter): string[] {
  const report = reportOf(run.manifest.command);
  // The winner may be in a shard that is missing.
  if (!report.independent && missingShards(run.manifest).length > 0) return [];
  const answered = report.conclusions(run)
    .filter(({ answers }) => answers.length > 0)
    .flatMap(({ question, answers }) => [
      tag("h3", question),
      `<ul>${answers.map((answer) => tag("li", answer)).join("\n")}</ul>`,
    ]);
  return [...figures.filter(({ leads }) => leads).map(figureElement), ...answered];
}

function figures({ run, figures }: Chapter): string[] {
  return groupsOf(figures.filter(({ leads }) => !leads), (figure) => figure.group).flatMap((
    group,
  ) => [
    tag("h3", group[0]!.group ?? reportOf(run.manifest.command).title),
    '<div class="figures">',
    ...group.map(figureElement),
    "</div>",
  ]);
}

function table({ headings, sections, notes }: Grid): string[] {
  const align = (i: number) => headings[i]!.left ? ' class="left"' : "";
  const head = headings.map(({ title }, i) =>
    `<th scope="col"${align(i)}>${title.split("\n").map(escapeXml).join("<br>")}</th>`
  );
  const spanning = ` scope="rowgroup" class="left" colspan="${headings.length}"`;
  const bodies = sections.flatMap(({ title, lines }) => [
    `<tbody>${title === undefined ? "" : `<tr>${tag("th", title, spanning)}</tr>`}`,
    ...lines.map(({ cells, tone }) =>
      `<tr${tone ? ` class="${tone}"` : ""}>${
        cells.map((cell, i) => tag("td", cell, align(i))).join("")
      }</tr>`
    ),
    "</tbody>",
  ]);
  return [
    ...sections.length === 0 ? [] : [
      `<div class="scroll"><table><thead><tr>${head.join("")}</tr></thead>`,
      ...bodies,
      "</table></div>",
    ],
    ...notes.map((note) => tag("p", note, ' class="note"')),
  ];
}

function tables({ run }: Chapter): string[] {
  const report = reportOf(run.manifest.command);
  return report.grids(run).flatMap((grid) => [
    tag("h3", grid.title ?? report.title),
    ...table(grid),
  ]);
}

function facts(manifest: Manifest): [string, string][] {
  const { command, args, options, seeds, inputs, parts } = manifest;
  const machines = parts.map(({ cpu, cores, platform, deno, v8 }) =>
    [cpu, cores && `${cores} cores`, platform, deno && `Deno ${deno}`, v8 && `V8 ${v8}`]
      .filter(Boolean).join(", ")
  );
  const all: [string, string][] = [
    ["Command", args ? shellLine(["alloclab", command, ...args]) : ""],
    ["Repeat with", args ? `alloclab repeat ${manifestName(command)}` : ""],
    ["Options", Object.keys(options).length > 0 ? JSON.stringify(options) : ""],
    ["Seeds", seeds.join(", ")],
    ["Version", `alloclab ${manifest.alloclab}`],
    ...distinct(machines).map((machine): [string, string] => ["Machine", machine]),
    ["Finished", parts.map((part) => part.finishedAt).sort().at(-1)!],
    ...inputs.map(({ name, sha256 }): [string, string] => ["SHA-256", `${sha256} ${name}`]),
  ];
  return all.filter(([, value]) => value !== "");
}

function method({ run }: Chapter): string[] {
  const report = reportOf(run.manifest.command);
  const list = facts(run.manifest).map(([name, value]) => tag("dt", name) + tag("dd", value));
  return [
    tag("h3", report.title),
    ...report.method(run).map((text) => tag("p", text)),
    `<dl>${list.join("\n")}</dl>`,
  ];
}

/** One page for a whole results folder. It has no script and loads nothing. */
export function toHtml(chapters: readonly Chapter[], problems: readonly string[] = []): string {
  const parts = Object.entries({ Conclusion: conclusions, Figures: figures, Tables: tables })
    .concat([["Method", method]])
    .map(([title, part]) => ({ title, id: title.toLowerCase(), body: chapters.flatMap(part) }))
    .filter(({ body }) => body.length > 0);
  const warnings = [...chapters.flatMap(({ run }) => warningsOf(run)), ...problems];
  return [
    '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
    `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">`,
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    `<title>alloclab report</title>\n<style>${STYLE}</style>\n</head>\n<body>`,
    "<h1>alloclab report</h1>",
    `<nav>${parts.map(({ title, id }) => tag("a", title, ` href="#${id}"`)).join(" ")}</nav>`,
    ...warnings.map((warning) => tag("p", warning, ' class="warning"')),
    ...parts.flatMap(({ title, id, body }) => [tag("h2", title, ` id="${id}"`), ...body]),
    "</body>\n</html>\n",
  ].join("\n");
}
