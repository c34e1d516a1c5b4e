import type { TraceBuilder } from "../../builder.ts";
import type { LiveIds } from "./live_ids.ts";
import type { Lines } from "../input/source.ts";

/** The alignment of a request that states none: what `malloc` promises on a 64-bit machine. */
export const DEFAULT_ALIGN = 16;

/** The start of an alloc or a realloc, in any format. */
const REQUEST = /alloc.{0,80}\d|#[mcr]:|(?:^|\] )[+<>ar] \d|\$AL\d,\w+,[ar]/i;

/** The kinds of file that are read; `built-in` is a bundled or generated workload. */
export type TraceFormat =
  | "csv"
  | "mtrace"
  | "valgrind"
  | "heaptrack"
  | "heaptrack-raw"
  | "ltrace"
  | "rep"
  | "recorder"
  | "calls"
  | "mbed"
  | "lvgl"
  | "sysview"
  | "kmem-slab"
  | "kmem-pages"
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
  /** Lines that the log shows to be missing: at least this many. */
  lostLines: number;
  /** Times that the device started again; all that was live was freed. */
  resets: number;
}

/** What a log does not say of itself. */
export interface ReadSettings {
  /** Which heap to read from a Linux kmem log. Needed only where it has the events of both. */
  kmem?: "slab" | "pages";
  /** Bytes in a page of a Linux kmem log: a power of two, 4096 by default. */
  pageSize?: number;
}

/** The kinds of call, as messages name them. */
export type CallKind = "alloc" | "realloc" | "free";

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
    lostLines: 0,
    resets: 0,
  };
}

/** Where a reader puts what it finds. */
export class Reading {
  /** The line being read, or between batches the next one. */
  line = 1;
  /** Blank lines so far, in a log. */
  blankLines = 0;
  readonly repairs = noRepairs();
  /** The line at which each kind of repair was first needed. */
  readonly firstLines: Partial<Repairs> = {};
  /** How many allocations of a log stated each alignment. */
  readonly explicitAlignments: Record<string, number> = {};
  /** Whatever else the user should know, in sentences. */
  readonly remarks = new Set<string>();
  /** Doubts that the counters do not show, in clauses. */
  readonly doubts = new Set<string>();
  /** Whether the log's own totals match ours, so that nothing skipped can have mattered. */
  isConfirmed = false;
  /** For each kind of call, the lines that name it and were not read: how many, and the first. */
  readonly unread = new Map<CallKind, { damaged: number; line: number; text: string }>();
  #lastDamaged = 0;

  constructor(
    readonly builder: TraceBuilder,
    readonly ids: LiveIds,
    readonly settings: ReadSettings = {},
  ) {}

  count(repair: keyof Repairs, line = this.line, times = 1): void {
    if (repair === "damagedLines") {
      if (line === this.#lastDamaged) return;
      this.#lastDamaged = line;
    }
    this.firstLines[repair] ??= line;
    this.repairs[repair] += times;
  }

  /** Every log ends somewhere, so this is a doubt only if the line could have raised the peak. */
  droppedLastLine(text: string, line = this.line): void {
    this.count("cutLines", line);
    if (REQUEST.test(text) && !/free/i.test(text)) {
      this.doubts.add("its last line, a request with no line end, was dropped");
    }
  }

  keptLastLine(line = this.line): void {
    this.remarks.add(`Last line has no line end and may be cut, kept (line ${line})`);
  }

  /** Counts a line that should have been a record. */
  damaged(text: string): void {
    this.count("damagedLines");
    this.passedOver(text, 1);
  }

  /** Notes the kind of call that a line names, in case none of that kind is ever read. */
  passedOver(text: string, damaged: 0 | 1): void {
    const [, realloc, free, alloc] =
      /(realloc|#r:)|(free|dealloc|#f:)|(alloc|#[mc]:)/i.exec(text) ?? [];
    const kind = realloc ? "realloc" : free ? "free" : alloc ? "alloc" : undefined;
    if (kind === undefined) return;
    const seen = this.unread.get(kind) ?? { damaged: 0, line: this.line, text: text.trim() };
    this.unread.set(kind, { ...seen, damaged: seen.damaged + damaged });
  }
}

/** Reads one format. It throws `Malformed`, with `Reading.line` at the line in question. */
export interface Reader {
  /** Final only once the input has ended. */
  readonly format: TraceFormat;
  read(lines: Lines): void;
  end(): void;
}
