import { BLACK, textWidth } from "./chart.ts";
import type { Figure } from "../report.ts";
import { escapeXml } from "../../support/text.ts";

// A figure is about 330 px wide. Set at 85 mm, one column of a paper, 10 px type is over 7 pt.
const CONFIG = {
  font: "Helvetica, Arial, 'Liberation Sans', sans-serif",
  background: "white",
  padding: 4,
  // The caption describes the figure; a label on every mark would triple the file.
  aria: false,
  view: { stroke: null },
  title: { fontSize: 12, anchor: "start", color: BLACK, subtitleFontSize: 10, subtitlePadding: 2 },
  axis: {
    labelFontSize: 10,
    labelColor: BLACK,
    labelLimit: 0,
    titleFontSize: 10,
    titleFontWeight: "normal",
    titleColor: BLACK,
    gridColor: "#e4e4e4",
    domainColor: "#777",
    tickColor: "#777",
    tickSize: 3,
  },
  legend: {
    orient: "bottom",
    direction: "horizontal",
    labelFontSize: 10,
    titleFontSize: 10,
    titleFontWeight: "normal",
    offset: 6,
    columnPadding: 8,
    layout: { bottom: { anchor: "end" } },
  },
  header: { labelFontSize: 10, labelFontWeight: "bold", labelColor: BLACK, labelLimit: 0 },
};

/** Without a canvas Vega allows 0.8 em for every character, which wastes a third of a column. */
function widthOfItem(item: { fontSize?: number; fontWeight?: unknown }, text: unknown): number {
  return textWidth(String(text ?? ""), item.fontSize ?? 11, item.fontWeight === "bold");
}

/** Vega writes 15 decimals, and wraps every mark in attributes that only its own events use. */
function compact(svg: string): string {
  const trimmed = (tag: string) =>
    tag.replace(/ (?:class|pointer-events|aria-hidden|xmlns:xlink)="[^"]*"| opacity="1"/g, "")
      .replace(/(\.\d\d)\d+/g, "$1");
  // Rectangles that touch would show seams if their edges were smoothed.
  return svg.replaceAll('<g class="mark-rect ', '<g shape-rendering="crispEdges" class="')
    .replace(/<[^>]+>/g, trimmed)
    .replace(/<path d="(?:M0,0h0v0h0Z)?"(?: display="none")?\/>/g, "")
    .replace(/<text [^>]* opacity="0">[^<]*<\/text>/g, "");
}

/** Draws a figure as a standalone file. Vega is loaded by the first call. */
export async function toSvg(figure: Figure): Promise<string> {
  const [vega, lite] = await Promise.all([import("vega"), import("vega-lite")]);
  const { textMetrics } = vega as unknown as { textMetrics: { width: unknown } };
  const theirs = textMetrics.width;
  const spec = { ...figure.spec(), config: CONFIG } as unknown as Parameters<
    typeof lite.compile
  >[0];
  const view = new vega.View(vega.parse(lite.compile(spec).spec), { renderer: "none" });
  try {
    textMetrics.width = widthOfItem;
    const svg = compact(await view.toSVG());
    const title = `<title>${escapeXml(figure.caption)}</title>`;
    return `${svg.replace(">", () => ` role="img">${title}`)}\n`;
  } finally {
    textMetrics.width = theirs;
    view.finalize();
  }
}
