import { ceilLog2, floorLog2, powerOfTwo, roundDown, roundUp } from "../../support/numbers.ts";

/** Whose copy of Matthew Conte's TLSF is modelled. */
export type ConteFlavour = "upstream" | "esp-idf" | "lvgl";

export const FLAVOURS: readonly ConteFlavour[] = ["upstream", "esp-idf", "lvgl"];

/** The options that fix where everything lies. */
export type ConteShape = {
  start: number;
  size: number;
  flavour: ConteFlavour;
  wordSize: number;
  expandSize: number;
};

/** What ESP-IDF's multi_heap puts in front of the allocator's own control bytes. */
export const MULTI_HEAP_BYTES = 20;
/** Bytes in a bitmap, whatever the word size. */
export const BITMAP = 4;

/** The grid of lists, and the address of each part of the control bytes. */
export interface ConteLayout {
  /** Lists in a row. */
  columns: number;
  rows: number;
  /** Every capacity is below this power of two. */
  capacityLimit: number;
  /** The block that stands for "none". Only its two links exist. */
  dummy: number;
  rowMap: number;
  columnMaps: number;
  fronts: number;
  /** The first block, just after the control bytes. */
  first: number;
  /** Its capacity, or 0 if the arena is too small for a block. */
  capacity: number;
}

/** Lists in a row. ESP-IDF gives a small heap fewer, to save control bytes. */
export function columnsOf({ flavour, size }: ConteShape): number {
  if (flavour !== "esp-idf") return 32;
  const bytes = size - MULTI_HEAP_BYTES;
  if (bytes <= 16384) return 8;
  return bytes <= 262144 ? 16 : 32;
}

function capacityBits({ flavour, size, wordSize, expandSize }: ConteShape): number {
  if (flavour === "upstream") return wordSize === 8 ? 32 : 30;
  const reach = flavour === "lvgl" ? size + expandSize : size - MULTI_HEAP_BYTES + 1;
  return ceilLog2(Math.max(1, reach));
}

export function layOut(shape: ConteShape): ConteLayout {
  const { start, size, flavour, wordSize } = shape;
  const columns = columnsOf(shape);
  const bits = capacityBits(shape);
  const rows = Math.max(0, bits - floorLog2(columns * wordSize) + 1);
  // ESP-IDF has two words of its own on each side of the row bitmap.
  const extra = flavour === "esp-idf" ? 2 * wordSize : 0;
  const control = start + (flavour === "esp-idf" ? MULTI_HEAP_BYTES : 0);
  const rowMap = control + 4 * wordSize + extra;
  const columnMaps = rowMap + BITMAP + extra;
  const fronts = roundUp(columnMaps + BITMAP * rows, wordSize);
  const first = fronts + wordSize * rows * columns;
  const room = roundDown(start + size - first - 2 * wordSize, wordSize);
  return {
    columns,
    rows,
    capacityLimit: powerOfTwo(bits),
    dummy: control + wordSize,
    rowMap,
    columnMaps,
    fronts,
    first,
    capacity: rows === 0 || room < 3 * wordSize ? 0 : room,
  };
}

/** How far apart the classes lie around a capacity. */
export function classStep(capacity: number, shape: ConteShape): number {
  return Math.max(shape.wordSize, powerOfTwo(floorLog2(capacity)) / columnsOf(shape));
}

/** The least capacity that the search for a request accepts. */
export function leastCapacity(size: number, align: number, shape: ConteShape): number {
  const { wordSize } = shape;
  // Capped, so that the sums stay finite; nothing near the cap can be served.
  const need = Math.max(roundUp(Math.min(size, 2 ** 100), wordSize), 3 * wordSize);
  const step = Math.min(align, 2 ** 100);
  const searched = step <= wordSize ? need : roundUp(need + step + 4 * wordSize, step);
  return roundUp(searched, classStep(searched, shape));
}
