/** Reports that look like logs. They do not say when each block came and went. */

const USE_VALGRIND = "record with valgrind --trace-malloc=yes instead";

/** A line that shows each, what it is, and what to do. */
const SUMMARIES: readonly (readonly [RegExp, string, string])[] = [
  [
    /^(?:Memory not freed:|No memory leaks\.)$|^- 0x[\da-f]+ (?:Free|Realloc) \d+ was never alloc'd/,
    "the report of glibc's mtrace script",
    "give the file that MALLOC_TRACE named instead",
  ],
  [
    /^mem_heap_B=\d|^Massif arguments:|^==[\d:. ]+== Massif, a heap profiler/,
    "the output of massif",
    USE_VALGRIND,
  ],
  [/"dhatFileVersion"|^==[\d:. ]+== DHAT, a|^dhat: At t-gmax:/, "the output of DHAT", USE_VALGRIND],
  [
    /\d allocations trace \(\d+ entry buffer\)|Heap Trace: \d+ records|\d bytes \(@ \S+[^)]{0,32}\) allocated CPU/,
    "ESP-IDF's heap_trace_dump",
    "record with SystemView heap tracing and sysviewtrace_proc.py -p, or as docs/recorder.md shows",
  ],
  [
    /^MOST CALLS TO ALLOCATION FUNCTIONS|^peak heap memory consumption: /,
    "the output of heaptrack_print",
    "give the file that heaptrack wrote instead",
  ],
];

/** If the line belongs to a summary, says which and what to record instead. */
export function refusalOfSummary(line: string): string | undefined {
  const [, name, advice] = SUMMARIES.find(([sign]) => sign.test(line)) ?? [];
  return name && `it is ${name}, a summary that cannot size a heap: ${advice}`;
}
