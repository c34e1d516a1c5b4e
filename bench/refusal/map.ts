import { ceilLog2 } from "../../support/numbers.ts";
import type { Block } from "../../engines/allocator.ts";
import type { Arena } from "../../engines/subject/subject.ts";
import type { LiveBlock } from "./scene.ts";

const COLUMNS = 64;
const MOST_ROWS = 16;
const LEAST_CELL_BYTES = 8;

export const MAP_KEY = "# used, + mostly used, - mostly free, . free, X holds a pin";

/** A heap as text. */
export interface TextMap {
  /** The address of the first character. */
  start: number;
  /** The bytes that one character stands for. */
  cellBytes: number;
  /** Lines of 64 characters: `#` used, `+` mostly used, `-` mostly free, `.` free, `X` a pin. */
  rows: string[];
}

export function mapOf(
  { start, size }: Pick<Arena, "start" | "size">,
  holes: readonly Block[],
  pins: readonly LiveBlock[],
): TextMap {
  const cellBytes = 2 **
    ceilLog2(Math.max(LEAST_CELL_BYTES, Math.ceil(size / COLUMNS / MOST_ROWS)));
  const cellOf = (address: number) => Math.floor((address - start) / cellBytes);
  const free = new Float64Array(Math.ceil(size / cellBytes));
  for (const hole of holes) {
    const end = Math.min(hole.address + hole.size, start + size);
    for (let at = Math.max(start, hole.address), next; at < end; at = next) {
      next = Math.min(end, start + (cellOf(at) + 1) * cellBytes);
      free[cellOf(at)]! += next - at;
    }
  }
  const cells = Array.from(free, (bytes, cell): string => {
    const share = bytes / Math.min(cellBytes, size - cell * cellBytes);
    return share === 0 ? "#" : share >= 1 ? "." : share < 0.5 ? "+" : "-";
  });
  for (const { address, size } of pins) {
    cells.fill("X", Math.max(0, cellOf(address)), cellOf(address + Math.max(0, size - 1)) + 1);
  }
  return { start, cellBytes, rows: cells.join("").match(new RegExp(`.{1,${COLUMNS}}`, "g")) ?? [] };
}
