import type { Reading, Repairs, TraceFormat } from "./reader.ts";

/** What was counted, and what was done about it. */
const REPAIRS: Record<keyof Repairs, string> = {
  lostLines: "Lines that the log shows to be missing",
  resets: "Resets, at which all that was live was freed",
  damagedLines: "Damaged lines, skipped",
  cutLines: "Last line has no line end and may be cut, dropped",
  unfinishedCalls: "Calls whose result is not in the log, skipped",
  unknownFrees: "Frees of blocks that the log never allocated, skipped",
  unknownReallocs: "Reallocs of blocks that the log never allocated, taken as allocs",
  duplicateAddresses: "Addresses handed out while live (a fork, or a missed free), freed first",
  failedCalls: "Calls that returned null, skipped",
  relabelledCalls: "Reallocs that ltrace labelled calloc, put right",
  otherProcessLines: "Records of other processes, skipped",
  otherLines: "Titles, comments and other output, skipped",
};

const NO_ALIGNMENT = "does not record alignment: every block is aligned to 16";
const HEAPTRACK = [
  `heaptrack ${NO_ALIGNMENT}`,
  "heaptrack writes a realloc as a free and an alloc, which hides that both blocks may be held " +
  "at once, and it misses realloc(p, 0) and memalign",
  "heaptrack loads libstdc++, which adds a block of about 72 KB even to a C program",
];
const KERNEL_RUNS_ALREADY = "What the kernel held before tracing began is not counted";

/** What each format cannot preserve. */
const LOSSES: Record<TraceFormat, readonly string[]> = {
  "built-in": [],
  "csv": [],
  "mtrace": [`mtrace ${NO_ALIGNMENT}`, "mtrace misses whatever is allocated before it starts"],
  "valgrind": [],
  "heaptrack-raw": HEAPTRACK,
  "heaptrack": [
    ...HEAPTRACK,
    "This form does not say which of several like blocks is freed, so lifetimes and " +
    "fragmentation are approximate: record with heaptrack --raw",
  ],
  "ltrace": [
    "ltrace sees only the functions in its filter, and with -e not libc's own calls; " +
    "it takes threads and forked children as one heap",
  ],
  "rep": [`The malloc lab's format ${NO_ALIGNMENT}`],
  "recorder": [],
  "calls": [],
  "mbed": [`Mbed OS ${NO_ALIGNMENT}`],
  "lvgl": [`LVGL ${NO_ALIGNMENT}`],
  "sysview": [
    `SystemView ${NO_ALIGNMENT}`,
    "SystemView writes a realloc as a free and an alloc, which hides that both blocks may be " +
    "held at once",
  ],
  "kmem-slab": [`The kernel ${NO_ALIGNMENT}`, KERNEL_RUNS_ALREADY],
  "kmem-pages": [KERNEL_RUNS_ALREADY],
};

/** Tells, a sentence each, what was skipped or repaired and what the format cannot preserve. */
export function notesOn(reading: Reading, format: TraceFormat): string[] {
  const { repairs, firstLines, remarks } = reading;
  const counted = (Object.keys(REPAIRS) as (keyof Repairs)[]).filter((key) => repairs[key] > 0)
    .map((key) => {
      const where = `${repairs[key] > 1 ? "first at " : ""}line ${firstLines[key]}`;
      return `${REPAIRS[key]}: ${repairs[key]} (${where})`;
    });
  return [...counted, ...remarks, ...LOSSES[format]];
}
