/** Parts that the figures share. Users' names go into data and titles, never into expressions. */
import stringWidth from "string-width";
import { distinct } from "../../support/collections.ts";
import { slugsOf, type SlugStyle } from "../../support/slug.ts";
import { printable } from "../../support/text.ts";

export type Spec = Record<string, unknown>;

// From the Okabe-Ito palette. Position, shape or dash always says what a colour says.
export const BLUE = "#0072b2";
export const VERMILION = "#d55e00";
export const BLACK = "#1a1a1a";
export const PALE = "#b9dcf2";

const COLUMN_PX = 330;
/** These bound the figures of a run, however many names it has. The tables have them all. */
export const MOST_ENGINES = 16;
export const MOST_WORKLOADS = 16;

const WIDTHS: readonly (readonly [RegExp, number])[] = [
  [/[ijl']/, 0.23],
  [/[ .,:;/!ftI|[\]]/, 0.28],
  [/[r()-]/, 0.34],
  [/[cksvxyz]/, 0.5],
  [/[mM%w]/, 0.85],
  [/[W@…]/, 1],
  [/[A-Z&]/, 0.71],
];

/** About how many pixels a text takes in Helvetica. */
export function textWidth(text: string, fontSize = 10, bold = false): number {
  const ems = [...text].reduce((sum, character) => {
    const known = WIDTHS.find(([pattern]) => pattern.test(character))?.[1];
    return sum + (known ?? 0.57 * stringWidth(character));
  }, 0);
  return Math.ceil(ems * fontSize * (bold ? 1.08 : 1));
}

/** Takes the middle out of a long name, since paths and options differ at either end. */
function shortened(name: string, pixels: number): string {
  const letters = [...printable(name)];
  let text = letters.join("");
  for (let kept = Math.min(letters.length - 1, 100); textWidth(text) > pixels; kept--) {
    const head = Math.floor(kept * 0.4);
    text = `${letters.slice(0, head).join("")}…${letters.slice(head - kept).join("")}`;
  }
  return text;
}

/** Labels of at most about this width that are still all different. */
export function labelsOf(names: readonly string[], pixels = 116): Map<string, string> {
  const labels = new Map<string, string>();
  distinct(names).forEach((name, i) => {
    const label = shortened(name, pixels);
    // Vega keys plain objects by value, where it would find "constructor" already taken.
    const taken = [...labels.values()].includes(label);
    labels.set(name, taken ? `${label} (${i + 1})` : label in {} ? `${label} ` : label);
  });
  return labels;
}

const FIGURE_SLUG: SlugStyle = {
  unsafe: /[^a-z\d]+/gi,
  separator: "-",
  finish: (slug) => slug.toLowerCase().replace(/^-|-$/g, "").slice(0, 40) || "trace",
};

/** What stands for each of these names in the file names of figures. */
export function figureSlugs(names: readonly string[]): Map<string, string> {
  return slugsOf(names, FIGURE_SLUG);
}

/** The unit that suits a size, and how many bytes it has. */
export function unitFor(bytes: number): { unit: string; scale: number } {
  const power = [3, 2, 1].find((n) => bytes >= 1024 ** n) ?? 0;
  return { unit: ["B", "KiB", "MiB", "GiB"][power]!, scale: 1024 ** power };
}

/** A logarithmic position with round ticks, from and to the nearest ones outside the values. */
export function logarithmic(field: string, title: string | null, values: number[], most = 7): Spec {
  const positive = values.filter((value) => value > 0);
  const [low, high] = [Math.min(...positive) / 1.05, Math.max(...positive) * 1.05];
  const ticksOf = (leads: number[], stride: number) => {
    const all = Array.from({ length: 24 }, (_, i) => (i - 4) * stride)
      .flatMap((power) => leads.map((lead) => Number(`${lead}e${power}`)));
    return all.slice(all.findLastIndex((t) => t <= low), all.findIndex((t) => t >= high) + 1);
  };
  const choices = [ticksOf([1, 2, 5], 1), ticksOf([1, 3], 1), ticksOf([1], 1), ticksOf([1], 2)];
  const ticks = choices.find((choice) => choice.length <= most) ?? choices.at(-1)!;
  const labelExpr = "datum.value < 1 ? '' + datum.value : format(datum.value, '~s')";
  return {
    field,
    type: "quantitative",
    scale: { type: "log", domain: [ticks[0], ticks.at(-1)], nice: false },
    axis: { title, values: ticks, labelExpr, labelFlush: false, labelOverlap: false },
  };
}

/** Engines down the side, in the order of their `place`. */
export const ENGINE_AXIS: Spec = {
  field: "engine",
  type: "nominal",
  sort: { field: "place", op: "min" },
  axis: { title: null, ticks: false, domain: false, labelPadding: 5, grid: true },
};

export function withAxis(channel: Spec, axis: Spec): Spec {
  return { ...channel, axis: { ...channel.axis as Spec, ...axis } };
}

/** One panel of so many rows that, labels and all, is as wide as a column. */
export function fullWidth(rows: number): Spec {
  return { width: COLUMN_PX, height: 16 * rows, autosize: { type: "fit-x", contains: "padding" } };
}

/** A mark for a column of figures to the right of a panel. */
export function valueLabels(width: number): Spec {
  return { type: "text", align: "right", x: "width", dx: width, fontSize: 10, color: BLACK };
}

export function titled(text: string, name: string, ...subtitle: string[]): Spec {
  // Titles are 1.3 times as wide as the same text in a label.
  const room = (COLUMN_PX - 10) / 1.3 - textWidth(`${text}: `);
  const title = name === "" ? text : `${text}: ${shortened(name, room)}`;
  return { title: { text: title, subtitle: subtitle.length > 0 ? subtitle : undefined } };
}

/** Small panels, two abreast, each with a heading. */
export function panels(
  specs: (Spec & { heading: string | string[]; remark?: string })[],
  height: number,
): Spec {
  const alone = specs.length === 1;
  return {
    columns: 2,
    spacing: { row: 8, column: 10 },
    concat: specs.map(({ heading, remark, ...spec }) => ({
      title: {
        text: heading,
        subtitle: remark,
        subtitlePadding: 0,
        fontSize: 10,
        frame: "group",
        offset: 3,
      },
      width: alone ? 280 : 126,
      height: alone ? 2 * height : height,
      ...spec,
    })),
  };
}
