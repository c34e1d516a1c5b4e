/** The options and the definition that the three first-fit engines have in common. */
import type { OptionReader } from "../common/options.ts";
import { type Search, SEARCHES } from "../common/search.ts";
import { type EngineDefinition, FIRMWARE_WORD_SIZES } from "../definition.ts";
import type { Memory } from "../memory.ts";
import { FreeList, type ListShape } from "./free_list.ts";
import { IndexedFreeList } from "./indexed_list.ts";

/** The options that every first-fit engine takes. */
export interface FirstFitOptions {
  /** First address of the arena, which needs no alignment. Default 0. */
  start?: number;
  /** Bytes in the arena. Default: the rest of the memory. */
  size?: number;
  /** Bytes in a word of the machine that is modelled: 4 or 8. Default 4. */
  wordSize?: number;
  /** `"scan"` (the default) walks the list as the original does; `"lookup"` uses an index. */
  search?: Search;
}

export const FIRST_FIT_OPTIONS: readonly string[] = ["start", "size", "wordSize", "search"];

export function readFirstFit(read: OptionReader, limit: number): Required<FirstFitOptions> {
  return {
    ...read.arena(limit),
    wordSize: read.oneOf("wordSize", 4, FIRMWARE_WORD_SIZES),
    search: read.oneOf("search", "scan", SEARCHES),
  };
}

export function freeListFor(memory: Memory, search: Search, shape: ListShape): FreeList {
  return new (search === "scan" ? FreeList : IndexedFreeList)(memory, shape);
}

export const FIRST_FIT: Pick<EngineDefinition, "words" | "quickest" | "firmware"> = {
  words: { search: ["scan", "lookup"] },
  quickest: { search: "lookup" },
  firmware: true,
};
