/** Numbers and names as people read them. A figure that was not measured is an empty string. */
import { formatSize } from "./size.ts";

type MaybeNumber = number | null | undefined;

// Spreadsheets run a cell that starts with one of these, some even after spaces. Text that already
// has apostrophes before one gets another, so that reading can always take exactly one off.
const FORMULA = /^'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

/** A CSV cell that a spreadsheet takes for text. */
export function guardedCell(text: string): string {
  return FORMULA.test(text) ? `'${text}` : text;
}

/** Undoes {@linkcode guardedCell}. */
export function unguardedCell(text: string): string {
  return text.startsWith("'") && FORMULA.test(text) ? text.slice(1) : text;
}

/** Spells out what would move a cursor, reverse the text around it or be illegal in XML. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Cs}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ufffe\uffff]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

function grouped(value: number, decimals: number): string {
  return value.toFixed(decimals).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** `1,234,567`. */
export function count(value: MaybeNumber): string {
  return typeof value === "number" ? grouped(value, 0) : "";
}

/** Three figures, or all those before the point: `0.05`, `7.25`, `31.4`, `1,207`. */
export function figure(value: MaybeNumber): string {
  if (typeof value !== "number") return "";
  const size = Math.abs(value);
  return grouped(value, size >= 99.95 ? 0 : size >= 9.995 ? 1 : 2);
}

/** A fraction as `97.3%`. */
export function percent(value: MaybeNumber): string {
  return typeof value === "number" ? `${(value * 100).toFixed(1)}%` : "";
}

/** `6.61 MiB`. */
export function size(bytes: MaybeNumber): string {
  return typeof bytes === "number" ? formatSize(bytes) : "";
}

/** `1 shard`, `3 shards`. */
export function counted(value: number, noun: string): string {
  return `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
}

/** `a`, `a and b`, `a, b and c`. */
export function listed(items: readonly string[]): string {
  return items.length < 2 ? items.join("") : `${items.slice(0, -1).join(", ")} and ${items.at(-1)}`;
}

/** A command line that a POSIX shell reads back as these words. */
export function shellLine(words: readonly string[]): string {
  return words.map((word) =>
    /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`
  ).join(" ");
}

/** Text for HTML or SVG, between tags or in a quoted attribute. */
export function escapeXml(text: string): string {
  const names: Record<string, string> = { "&": "amp", "<": "lt", ">": "gt", '"': "quot" };
  return printable(text).replace(/[&<>"]/g, (mark) => `&${names[mark]};`);
}

/** Rising numbers with a suffix on each, and long runs shortened: `2/9 and 5/9 to 9/9`. */
export function ranges(numbers: readonly number[], suffix: string): string {
  const runs: number[][] = [];
  for (const number of numbers) {
    if (runs.at(-1)?.at(-1) === number - 1) runs.at(-1)!.push(number);
    else runs.push([number]);
  }
  return listed(runs.flatMap((run) => {
    const names = run.map((number) => `${number}${suffix}`);
    return names.length > 4 ? `${names[0]} to ${names.at(-1)}` : names;
  }));
}
