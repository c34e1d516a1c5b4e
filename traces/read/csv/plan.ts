/** Decides from the first lines how a CSV is to be read. */
import { asHeader, findColumns, type Header, isDataRow } from "./header.ts";
import { Malformed } from "../common/errors.ts";
import { headerIn, rowIn } from "./search.ts";
import { isNullPointer } from "./values.ts";

/** The columns of a capture whose header is missing. */
const ASSUMED = ["op", "id", "size", "new_id"];
const ADDRESS_ROW = /(?:alloc|free)"? *([,;\t|]) *"?(?:0x[\da-f]+|[\da-f]{6,16})"? *(?:[,;\t|]|$)/i;
const ROWS_SAMPLED = 500;
/** Without `0x` or a column's name to say so, a shorter number is more likely a count. */
const SHORTEST_BARE_ADDRESS = 6;
const SHORTEST_NAMED_ADDRESS = 3;
/** An 8-bit processor aligns nothing, and its addresses have at most four digits. */
const SHORT_HEX = /^(?=.*[a-f])[\da-f]{3,4}$/i;
/** A hash is hex too, but only one in four is a multiple of 4. */
const LEAST_ALIGNED = 0.75;
/** More than the header and rounding that an allocator puts between two blocks. */
const MOST_BETWEEN_BLOCKS = 4096;

/** How the addresses of a capture are written: `0x20001a40`, `20001A40` or `536877632`. */
export type Spelling = "marked" | "bare" | "decimal";

export interface Plan {
  header: Header;
  /** The header's line, counted from 1; 0 for a capture whose rows start before any header. */
  headerLine: number;
  /** Absent where the ids are not addresses. */
  spelling?: Spelling;
}

export function isAddressRow(line: string): boolean {
  return ADDRESS_ROW.test(line);
}

interface Sample {
  line: number;
  op: string;
  id: string;
  size: number;
}

function sampleOf(lines: readonly string[], header: Header): Sample[] {
  const columns = findColumns(header);
  return lines.entries().flatMap(([i, line]) => {
    const place = line.startsWith("#") ? undefined : rowIn(line, header, columns);
    if (place === undefined) return [];
    const cells = line.slice(place.start).replaceAll('"', "").split(header.delimiter);
    const id = cells[columns.id]?.trim() ?? "";
    return /^\S+$/.test(id)
      ? [{ line: i + 1, op: place.op, id, size: Number(cells[columns.size]) }]
      : [];
  }).take(ROWS_SAMPLED).toArray();
}

/** Whether they are 1, 2, 3, in whatever base. */
function areCounted(values: readonly number[]): boolean {
  const all = new Set(values.filter(Number.isSafeInteger));
  const runs = [...all].filter((value) => all.has(value + 1) || all.has(value - 1));
  return runs.length > all.size / 2 || values.every((value) => value < 16);
}

/** Whether they are offsets into an arena, where 0 is a block and no null pointer. */
function areOffsets(sample: readonly Sample[]): boolean {
  const [atZero, others] = [true, false].map((isZero) =>
    sample.filter(({ op, id }) => /^[mc]?alloc/.test(op) && (Number(id) === 0) === isZero)
  ) as [Sample[], Sample[]];
  if (atZero[0] !== sample[0]) return false;
  // A buddy allocator may round the block at 0 up to nearly twice its size.
  return others.flatMap(({ id }) => [Number(id), Number(`0x${id}`)]).some((offset) =>
    atZero.some(({ size }) => offset >= size && offset < 2 * size + MOST_BETWEEN_BLOCKS)
  );
}

/** Whether most ids match, and no other one names a block, as a torn address never does. */
function areAll(sample: readonly Sample[], pattern: RegExp): boolean {
  const others = sample.filter(({ id }) => !pattern.test(id));
  const allocated = new Set(others.filter(({ op }) => op.endsWith("alloc")).map(({ id }) => id));
  return others.length < sample.length / 2 &&
    !others.some(({ op, id }) => op === "free" && allocated.has(id));
}

function spellingOf(all: readonly Sample[], header: Header): Spelling | undefined {
  if (areOffsets(all)) return undefined;
  const sample = all.filter(({ id }) => !/^(0x)*0+$/.test(id) && !isNullPointer(id));
  const ids = sample.map(({ id }) => id);
  const isNamed = header.titles !== ASSUMED &&
    header.titles.some((t) => /addr|ptr|pointer|new/i.test(t));
  const bareHex = `[\\da-f]{${isNamed ? SHORTEST_NAMED_ADDRESS : SHORTEST_BARE_ADDRESS},16}`;
  if (!areAll(sample, new RegExp(`^((0x)+[\\da-f]+|${bareHex})$`, "i"))) return undefined;
  const marked = ids.filter((id) => /^0x/i.test(id));
  const bare = ids.filter((id) => /^[\da-f]+$/i.test(id));
  if (marked.length >= bare.length) return areCounted(marked.map(Number)) ? undefined : "marked";
  const isAligned = (id: string) => Number(id.slice(-2)) % 4 === 0 || /[048c]$/i.test(id);
  const isEightBit = bare.every((id) => id.length <= 4) && bare.some((id) => SHORT_HEX.test(id));
  if (!isEightBit && bare.filter(isAligned).length < LEAST_ALIGNED * bare.length) return undefined;
  if (areCounted(bare.map((id) => parseInt(id, 16)))) return undefined;
  return bare.every((id) => /^[1-9]\d{8,}$/.test(id)) ? "decimal" : "bare";
}

function assumedHeader(lines: readonly string[]): Header {
  const delimiters = lines.flatMap((line) => ADDRESS_ROW.exec(line)?.[1] ?? []);
  const [most] = [...Map.groupBy(delimiters, String).values()].sort((a, b) => b.length - a.length);
  return { delimiter: most?.[0] ?? ",", titles: ASSUMED };
}

/** Returns nothing if the lines are no CSV that can be read. */
export function planOf(lines: readonly string[]): Plan | undefined {
  let at = lines.findIndex((line) => asHeader(line) !== undefined);
  if (at < 0) at = lines.findIndex((line) => headerIn(line) !== undefined);
  const header = at < 0 ? assumedHeader(lines) : headerIn(lines[at]!)!.header;
  let sample: Sample[];
  try {
    sample = sampleOf(lines, header);
  } catch (error) {
    // The reader meets the fault in the header again, and knows its line.
    if (error instanceof Malformed) return { header, headerLine: at + 1 };
    throw error;
  }
  const spelling = spellingOf(sample, header);
  if (spelling === undefined) return at < 0 ? undefined : { header, headerLine: at + 1 };
  const above = lines.slice(0, (sample.find(({ id }) => /\d|nil/.test(id)) ?? sample[0]!).line - 1);
  const headerLine = above.findLastIndex((line) => headerIn(line) !== undefined) + 1;
  if (headerLine > 0) {
    return { header: headerIn(above[headerLine - 1]!)!.header, headerLine, spelling };
  }
  // A header with a column that we do not know must not be taken for none.
  const isForeign = (line: string) =>
    asHeader(line, 1) !== undefined && !isDataRow(line) && !header.titles.join().endsWith(line);
  return at < 0 && above.some(isForeign) ? undefined : { header, headerLine, spelling };
}
