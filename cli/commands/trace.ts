import { once } from "node:events";
import process from "node:process";
import { Readable } from "node:stream";
import { type Grid, gridOf } from "../../reports/render/grid.ts";
import { toTerminal, wrapped } from "../../reports/render/terminal.ts";
import { count, counted, percent, printable, size } from "../../support/text.ts";
import { checkOutputs, writeAtomic, writeAtomicStream } from "../../support/atomic.ts";
import { type Holding, holdingsAt } from "../../traces/callers.ts";
import type { LoadedTrace } from "../../traces/load.ts";
import { type Bucket, summarise, type TraceSummary } from "../../traces/summary.ts";
import { traceToCsv } from "../../traces/write.ts";
import { type Command, COMMON_FLAGS } from "../command.ts";
import type { Flags } from "../flags.ts";
import { printGrid, screen } from "../results.ts";
import { addr2lineHint, callerColumns, loadOperand, loadQuietly, READ_FLAGS } from "../traces.ts";

const BAR_WIDTH = 32;
const LABEL_WIDTH = 19;
const MOST_CALLERS_SHOWN = 10;
const DESKTOP_LOG = /^(?:mtrace|valgrind|heaptrack|ltrace|rep)/;

function histogramGrid(title: string, counts: string, buckets: readonly Bucket[]): Grid {
  const total = buckets.reduce((sum, bucket) => sum + bucket.count, 0);
  const most = Math.max(...buckets.map((bucket) => bucket.count));
  return gridOf(buckets, [
    { title, text: ({ from, to }) => from === to ? count(to) : `${count(from)} to ${count(to)}` },
    { title: counts, text: (bucket) => count(bucket.count) },
    { title: "share", text: (bucket) => percent(bucket.count / total) },
    {
      title: "",
      left: true,
      optional: 1,
      text: (bucket) => "█".repeat(Math.round(bucket.count / most * BAR_WIDTH)),
    },
  ]);
}

function printHoldings(when: string, holdings: readonly Holding[]): void {
  if (holdings.length === 0) return;
  const total = holdings.reduce((sum, { bytes }) => sum + bytes, 0);
  const shown = holdings.slice(0, MOST_CALLERS_SHOWN);
  const hidden = holdings.length - shown.length;
  const grid = gridOf(shown, [
    { title: `bytes held ${when}`, text: ({ bytes }) => count(bytes) },
    { title: "share", text: ({ bytes }) => percent(bytes / total || 0) },
    { title: "blocks", text: ({ blocks }) => count(blocks) },
    ...callerColumns(shown),
  ]);
  const more = hidden > 0 ? [`and ${counted(hidden, "more caller")}, which --json lists`] : [];
  console.log("%s\n", [toTerminal(grid, screen()), ...more, ...addr2lineHint(shown)].join("\n"));
}

function factLines([label, text]: readonly string[]): string[] {
  return wrapped(text!, screen().columns - LABEL_WIDTH)
    .map((line, i) => (i === 0 ? label! : "").padEnd(LABEL_WIDTH) + line);
}

function printSummary({ trace, format, notes }: LoadedTrace, summary: TraceSummary): void {
  const { doubts = [] } = trace;
  const { ops, allocs, reallocs, frees, peakLiveBytes, leaked } = summary;
  const kinds = [counted(allocs, "alloc"), counted(reallocs, "realloc"), counted(frees, "free")];
  const peak = `${counted(peakLiveBytes, "byte")} (${size(peakLiveBytes)})`;
  const facts = [
    ["trace", `${printable(trace.name)} (${format})`],
    ["operations", `${count(ops)}: ${kinds.join(", ")}`],
    [
      "peak live",
      `${peak} at step ${count(summary.peakStep)}${doubts.length > 0 ? ", inexact" : ""}`,
    ],
    ...doubts.map((doubt, i) => [i === 0 ? "inexact because" : "", doubt]),
    ["most live blocks", count(summary.peakLiveBlocks)],
    ["largest request", counted(summary.largestRequest, "byte")],
    ["largest alignment", count(summary.largestAlign)],
    ["never freed", `${counted(leaked, "block")}, ${counted(summary.leakedBytes, "byte")}`],
  ];
  console.log("%s\n", facts.flatMap(factLines).join("\n"));
  printGrid(histogramGrid("size (bytes)", "requests", summary.sizeHistogram));
  if (frees > 0) {
    printGrid(histogramGrid("lifetime (steps)", "freed blocks", summary.lifetimeHistogram));
  }
  printHoldings("at the peak", holdingsAt(trace, summary.peakStep));
  printHoldings("at the end", holdingsAt(trace, ops));
  for (const note of notes) console.log("- %s", wrapped(note, screen().columns - 2).join("\n  "));
}

/** Whether the CSV may have more than the four columns, which programs rely on for other input. */
function isWhole({ format, trace }: LoadedTrace, flags: Flags): boolean {
  if (flags.isSet("whole")) return true;
  return format === "csv" ? trace.doubts !== undefined : !DESKTOP_LOG.test(format);
}

function csvOf(loaded: LoadedTrace, flags: Flags): Generator<string> {
  const { trace } = loaded;
  const whole = isWhole(loaded, flags);
  const extras = (["callers", "doubts"] as const).filter((key) => trace[key] !== undefined);
  if (!whole && extras.length > 0) {
    console.error(`The CSV leaves out the trace's ${extras.join(" and ")}: --whole keeps them.`);
  }
  const aligned = trace.alignedCalls?.length;
  if (aligned) {
    console.error(
      `In CSV, ${counted(aligned, "call")} for an alignment of 16 will pass for plain mallocs: ` +
        "size a firmware heap from the log itself.",
    );
  }
  return traceToCsv(trace, { whole });
}

async function convert(loaded: LoadedTrace, out: string, flags: Flags): Promise<void> {
  const inputs = loaded.path === undefined ? [] : [loaded.path];
  const text = csvOf(loaded, flags);
  if (/\.(gz|zst)$/i.test(out)) {
    const { createGzip, createZstdCompress } = await import("node:zlib");
    const packer = /gz$/i.test(out) ? createGzip() : createZstdCompress();
    await writeAtomicStream(out, Readable.from(text).pipe(packer), inputs);
  } else writeAtomic(out, text, inputs);
  console.error("%s", printable(`Wrote ${out}`));
}

async function printCsv(text: Iterable<string>): Promise<void> {
  try {
    for (const piece of text) {
      if (!process.stdout.write(piece)) await once(process.stdout, "drain");
    }
  } catch (error) {
    // A reader such as `head` has had enough.
    if ((error as { code?: string }).code !== "EPIPE") throw error;
  }
}

export const command: Command = {
  operands: "FILE",
  arity: [1, 1],
  description: "Summarises a trace, with histograms of sizes and lifetimes and the callers that " +
    "hold the most, and tells what had to be skipped or repaired. FILE is native CSV; a log of " +
    "mtrace, valgrind --trace-malloc, heaptrack, ltrace or the malloc lab; or a capture of the " +
    "recorder, printed calls, Mbed OS, LVGL, ESP-IDF's SystemView or Linux kmem events. It may " +
    "be plain, gzip or zstd. Give - for standard input, or the name of a built-in workload.",
  flags: {
    out: {
      value: "FILE",
      help:
        "Also convert it to native CSV, compressed if FILE ends in .gz or .zst; --out=- prints it",
    },
    whole: { help: "With --out, add a column each for the callers and doubts of any trace" },
    ...READ_FLAGS,
    json: COMMON_FLAGS.json,
  },
  examples: [
    "trace app.log",
    "trace app.raw.zst --out app.csv.gz",
    "trace kernel.txt --kmem pages --page-size 16K",
    "trace lua --json",
  ],

  async run([file], flags): Promise<number> {
    const out = flags.text("out");
    if (out === undefined && flags.isSet("whole")) {
      throw new SyntaxError("Cannot use --whole without --out");
    }
    if (out === "-") {
      if (flags.isSet("json")) throw new SyntaxError("Cannot print both --out=- and --json");
      await printCsv(csvOf(await loadOperand(file!, flags), flags));
      return 0;
    }
    if (out !== undefined) checkOutputs([out], [file!]);
    const loaded = await loadQuietly(file!, flags);
    const summary = summarise(loaded.trace);
    if (out !== undefined) await convert(loaded, out, flags);
    const { trace, format, repairs, explicitAlignments, notes } = loaded;
    if (flags.isSet("json")) {
      const all = {
        format,
        ...summary,
        exact: trace.doubts === undefined,
        doubts: trace.doubts ?? [],
        callersAtPeak: holdingsAt(trace, summary.peakStep),
        callersAtEnd: holdingsAt(trace, summary.ops),
        ...repairs,
        explicitAlignments,
        notes,
      };
      console.log("%s", JSON.stringify(all, null, 2));
    } else printSummary(loaded, summary);
    return 0;
  },
};
