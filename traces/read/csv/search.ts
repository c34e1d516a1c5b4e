/** Finds a header or a row in a line that starts with something else. */
import { asHeader, type Columns, type Header, TITLE } from "./header.ts";

/** Where a row lies in its line, and the word that names its operation. */
export interface RowPlace {
  start: number;
  opStart: number;
  op: string;
}

const OP = /(?:re|de|m|c)?alloc|free/gi;
/** Only so many places in a line are tried, since each try splits the rest of it. */
const MOST_TRIES = 8;

/** The header that ends the line, if any, and what comes before it. */
export function headerIn(line: string): { header: Header; lead: string } | undefined {
  if (!/size|bytes/i.test(line)) return undefined;
  for (const start of [0, ...line.matchAll(TITLE).take(MOST_TRIES).map(({ index }) => index)]) {
    const header = asHeader(line.slice(start));
    if (header) return { header, lead: line.slice(0, start) };
  }
  return undefined;
}

/** Finds the last row in a line by its operation, and counts cells back from there. */
export function rowIn(line: string, { delimiter }: Header, columns: Columns): RowPlace | undefined {
  const found = [...line.matchAll(OP)].findLast(({ 0: word, index }) => {
    const next = /^"? *(.?)/.exec(line.slice(index + word.length, index + word.length + 32))![1];
    return next === delimiter || (next === "" && columns.op > 0);
  });
  if (found === undefined) return undefined;
  const place = { opStart: found.index, op: found[0].toLowerCase() };
  if (columns.op === 0) return { ...place, start: found.index - +(line[found.index - 1] === '"') };
  const cells = line.slice(0, found.index).split(delimiter);
  if (cells.length <= columns.op) return undefined;
  const start = found.index - cells.slice(-columns.op - 1).join(delimiter).length;
  const glued = columns.id === 0 ? cells.at(-columns.op - 1)!.search(/(0x[\da-f]+|\(nil\))$/i) : 0;
  return { ...place, start: start + Math.max(glued, 0) };
}
