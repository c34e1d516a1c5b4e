import { once } from "node:events";
import process from "node:process";
import { Readable } from "node:stream";
import { type Grid, gridOf } from "../../reports/render/grid.ts";
import { wrapped } from "../../reports/render/terminal.ts";
import { count, counted, percent, printable, size } from "../../support/text.ts";
import { checkOutputs, writeAtomic, writeAtomicStream } from "../../support/atomic.ts";
import type { LoadedTrace } from "../../traces/load.ts";
import { type Bucket, summarise, type TraceSummary } from "../../traces/summary.ts";
import { traceToCsv } from "../../traces/write.ts";
import { type Command, COMMON_FLAGS } from "../command.ts";
import { printGrid, screen } from "../results.ts";
import { loadOperand, loadQuietly } from "../traces.ts";

const BAR_WIDTH = 32;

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

function printSummary({ trace, format, notes }: LoadedTrace, summary: TraceSummary): void {
  const { ops, allocs, reallocs, frees, peakLiveBytes, leaked } = summary;
  const kinds = [counted(allocs, "alloc"), counted(reallocs, "realloc"), counted(frees, "free")];
  const peak = `${counted(peakLiveBytes, "byte")} (${size(peakLiveBytes)})`;
  const facts = [
    ["trace", `${printable(trace.name)} (${format})`],
    ["operations", `${count(ops)}: ${kinds.join(", ")}`],
    ["peak live", `${peak} at step ${count(summary.peakStep)}`],
    ["most live blocks", count(summary.peakLiveBlocks)],
    ["largest request", counted(summary.largestRequest, "byte")],
    ["largest alignment", count(summary.largestAlign)],
    ["never freed", `${counted(leaked, "block")}, ${counted(summary.leakedBytes, "byte")}`],
  ];
  console.log("%s\n", facts.map(([name, value]) => `${name!.padEnd(19)}${value}`).join("\n"));
  printGrid(histogramGrid("size (bytes)", "requests", summary.sizeHistogram));
  if (frees > 0) {
    printGrid(histogramGrid("lifetime (steps)", "freed blocks", summary.lifetimeHistogram));
  }
  for (const note of notes) console.log("- %s", wrapped(note, screen().columns - 2).join("\n  "));
}

async function convert({ trace, path }: LoadedTrace, out: string): Promise<void> {
  const inputs = path === undefined ? [] : [path];
  const text = traceToCsv(trace);
  if (/\.(gz|zst)$/i.test(out)) {
    const { createGzip, createZstdCompress } = await import("node:zlib");
    const packer = /gz$/i.test(out) ? createGzip() : createZstdCompress();
    await writeAtomicStream(out, Readable.from(text).pipe(packer), inputs);
  } else writeAtomic(out, text, inputs);
  console.error("%s", printable(`Wrote ${out}`));
}

async function printCsv({ trace }: LoadedTrace): Promise<void> {
  try {
    for (const piece of traceToCsv(trace)) {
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
  description: "Summarises a trace, with histograms of sizes and lifetimes, and tells what had " +
    "to be skipped or repaired. FILE is native CSV or a log of mtrace, valgrind --trace-malloc, " +
    "heaptrack, ltrace or the malloc lab; plain, gzip or zstd. Give - for standard input, or the " +
    "name of a built-in workload.",
  flags: {
    out: {
      value: "FILE",
      help:
        "Also convert it to native CSV, compressed if FILE ends in .gz or .zst; --out=- prints it",
    },
    json: COMMON_FLAGS.json,
  },
  examples: ["trace app.log", "trace app.raw.zst --out app.csv.gz", "trace lua --json"],

  async run([file], flags): Promise<number> {
    const out = flags.text("out");
    if (out === "-") {
      if (flags.isSet("json")) throw new SyntaxError("Cannot print both --out=- and --json");
      await printCsv(await loadOperand(file!));
      return 0;
    }
    if (out !== undefined) checkOutputs([out], [file!]);
    const loaded = await loadQuietly(file!);
    const summary = summarise(loaded.trace);
    if (out !== undefined) await convert(loaded, out);
    const { format, repairs, explicitAlignments, notes } = loaded;
    if (flags.isSet("json")) {
      const all = { format, ...summary, ...repairs, explicitAlignments, notes };
      console.log("%s", JSON.stringify(all, null, 2));
    } else printSummary(loaded, summary);
    return 0;
  },
};
