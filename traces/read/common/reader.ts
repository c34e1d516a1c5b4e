import type { TraceBuilder } from "../../builder.ts";
import type { LiveIds } from "./live_ids.ts";
import type { Lines } from "../input/source.ts";

/** The alignment of a request that states none: what `malloc` promises on a 64-bit machine. */
export const DEFAULT_ALIGN = 16;

/** The kinds of file that are read; `built-in` is a bundled or generated workload. */
export type TraceFormat =
  | "csv"
  | "mtrace"
  | "valgrind"
  | "heaptrack"
  | "heaptrack-raw"
  | "ltrace"
  | "rep"
  | "built-in";

/** How often reading had to skip or repair something. */
export interface Repairs {
  /** Frees of an address that was not live, skipped. */
  unknownFrees: number;
  /** Reallocations of an address that was not live, taken as allocations. */
  unknownReallocs: number;
  /** Calls that returned null, skipped. */
  failedCalls: number;
  /** Addresses handed out while still live; the old block was freed first. */
  duplicateAddresses: number;
  /** Records of processes other than the first, skipped. */
  otherProcessLines: number;
  /** Calls whose result is not in the log, skipped. */
  unfinishedCalls: number;
  /** Calls that the tool is known to name wrongly, put right. */
  relabelledCalls: number;
  /** Lines that should have been records and could not be read, skipped. */
  damagedLines: number;
  /** Titles, comments and program output, skipped. */
  otherLines: number;
  /** 1 if a log's last line had no line end and was dropped, else 0. */
  cutLines: number;
}

export function noRepairs(): Repairs {
  return {
    unknownFrees: 0,
    unknownReallocs: 0,
    failedCalls: 0,
    duplicateAddresses: 0,
    otherProcessLines: 0,
    unfinishedCalls: 0,
    relabelledCalls: 0,
    damagedLines: 0,
    otherLines: 0,
    cutLines: 0,
  };
}

/** Where a reader puts what it finds. */
export class Reading {
  /** The line being read, or between batches the next one. */
  line = 1;
  readonly repairs = noRepairs();
  /** The line at which each kind of repair was first needed. */
  readonly firstLines: Partial<Repairs> = {};
  /** How many allocations of a log stated each alignment. */
  readonly explicitAlignments: Record<string, number> = {};
  /** Whatever else the user should know, in sentences. */
  readonly remarks = new Set<string>();

  constructor(readonly builder: TraceBuilder, readonly ids: LiveIds) {}

  count(repair: keyof Repairs, line = this.line): void {
    if (this.repairs[repair]++ === 0) this.firstLines[repair] = line;
  }
}

/** Reads one format. It throws `Malformed`, with `Reading.line` at the line in question. */
export interface Reader {
  /** Final only once the input has ended. */
  readonly format: TraceFormat;
  read(lines: Lines): void;
  end(): void;
}
