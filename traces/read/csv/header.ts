import { Cells } from "./cells.ts";
import { Malformed, quoted } from "../common/errors.ts";

const DELIMITERS = [",", ";", "\t", "|"];

/** The names of each column, in small letters only. The first is ours and outranks the rest. */
const NAMES = {
  op: ["op", "operation", "event", "call", "action"],
  id: ["id", "address", "addr", "pointer", "ptr"],
  size: ["size", "bytes", "sizebytes", "sizeb"],
  align: ["align", "alignment", "alignbytes", "alignmentbytes"],
  caller: ["caller", "callsite"],
  doubts: ["doubts"],
} as const;

/** Where a header may start, in a line that has other text before it. */
export const TITLE = new RegExp(
  `(?:${[...NAMES.op, ...NAMES.id, ...NAMES.size].join("|")})\\s*[,;\\t|]`,
  "gi",
);

/** Where each column is, counted from 0, or -1 for one that is absent. */
export type Columns = Record<keyof typeof NAMES | "newId", number>;

/** A header row, taken apart. */
export interface Header {
  delimiter: string;
  titles: string[];
}

function bare(title: string): string {
  return title.toLowerCase().replace(/[^\p{L}\d]/gu, "");
}

function matches(titles: readonly string[], names: readonly string[]): number[] {
  const all = titles.flatMap((title, i) => names.includes(bare(title)) ? [i] : []);
  const ours = all.filter((i) => bare(titles[i]!) === names[0]);
  return ours.length > 0 ? ours : all;
}

function split(line: string, delimiter: string): string[] {
  const cells = new Cells(delimiter.charCodeAt(0));
  cells.bytes = new TextEncoder().encode(`${line}\n`);
  try {
    return cells.split(0) < 0 ? [] : cells.texts();
  } catch (error) {
    // A title need not be valid CSV, nor a header under the wrong delimiter.
    if (error instanceof Malformed) return [];
    throw error;
  }
}

/** The columns that every trace needs and these titles lack. */
export function missingColumns(titles: readonly string[]): string[] {
  return (["op", "id", "size"] as const).filter((key) => matches(titles, NAMES[key]).length === 0);
}

/** Takes the line apart if it is a header that lacks at most `mayLack` of the needed columns. */
export function asHeader(line: string, mayLack = 0): Header | undefined {
  return DELIMITERS.filter((delimiter) => line.includes(delimiter))
    .map((delimiter) => ({ delimiter, titles: split(line, delimiter) }))
    .find(({ titles }) => missingColumns(titles).length <= mayLack);
}

/** Whether the line looks like a row of operations, in any order of columns. */
export function isDataRow(line: string): boolean {
  const cells = line.split(/[,;\t|]/).map((cell) => cell.replaceAll('"', "").trim());
  return cells.some((cell) => /^(m|c|re)?alloc$|^free$/i.test(cell)) &&
    cells.some((cell) => /^(0x[\da-f]+|\d+)$/i.test(cell));
}

export function findColumns({ titles }: Header): Columns {
  const find = (key: string, names: readonly string[]): number => {
    const [first = -1, second] = matches(titles, names);
    if (second === undefined) return first;
    const both = `${quoted(titles[first]!)} and ${quoted(titles[second]!)}`;
    throw new Malformed(`columns ${both} could each be the ${key}: rename or remove one`);
  };
  const id = find("id", NAMES.id);
  return {
    op: find("op", NAMES.op),
    id,
    size: find("size", NAMES.size),
    align: find("align", NAMES.align),
    caller: matches(titles, NAMES.caller)[0] ?? -1,
    doubts: matches(titles, NAMES.doubts)[0] ?? -1,
    // Beside ids that are counted, a new_address column is only a remark.
    newId: find("new id", ["newid", `new${bare(titles[id]!)}`]),
  };
}
