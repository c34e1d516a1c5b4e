import { type CacheCounts, CacheModel, type LevelCounts } from "../../engines/cache/model.ts";
import type { CacheConfiguration, CacheLevel } from "../../engines/cache/options.ts";
import { gridOf } from "../../reports/render/grid.ts";
import { count, counted, percent, size } from "../../support/text.ts";
import { type LackeyLog, playLackey } from "../../traces/lackey.ts";
import { fileChunks, inputName } from "../../traces/read/input/source.ts";
import { type Command, COMMON_FLAGS } from "../command.ts";
import { CACHE_FLAGS, readCacheOptions } from "../model_flags.ts";
import { showProgress } from "../progress.ts";
import { printGrid, tell } from "../results.ts";

function remarks(
  { instructions, otherLines, isCut }: LackeyLog,
  { prefetch }: CacheConfiguration,
): string[] {
  const hasStride = prefetch === "stride" || prefetch === "both";
  return [
    otherLines > 0 && `Skipped ${counted(otherLines, "line")} of other output.`,
    isCut && "The last line was cut short, and is left out.",
    hasStride && instructions === 0 &&
    "The log has no I lines, so the stride prefetcher takes all loads for one instruction.",
  ].filter((text) => text !== false);
}

function printCounts(counts: CacheCounts, configuration: CacheConfiguration): void {
  const { reads, writes, cycles, prefetch } = counts;
  const levels = (["l1", "l2"] as const).flatMap((
    name,
  ): (CacheLevel & LevelCounts & { name: string })[] =>
    counts[name] ? [{ name: name.toUpperCase(), ...configuration[name]!, ...counts[name] }] : []
  );
  const fate = `${count(prefetch.issued)} issued, ${count(prefetch.useful)} useful ` +
    `(${count(prefetch.late)} of them late), ${count(prefetch.unused)} unused; ` +
    `accuracy ${percent(prefetch.accuracy)}, coverage ${percent(prefetch.coverage)}.`;
  printGrid(gridOf(levels, [
    { title: "level", left: true, text: (row) => row.name },
    { title: "size", text: (row) => size(row.sizeBytes) },
    { title: "ways", text: (row) => String(row.ways) },
    { title: "line", optional: 1, text: (row) => String(row.lineBytes) },
    { title: "policy", left: true, text: (row) => row.policy },
    { title: "read\nmisses", text: (row) => count(row.readMisses) },
    { title: "write\nmisses", text: (row) => count(row.writeMisses) },
    {
      title: "of all\naccesses",
      text: (row) => percent((row.readMisses + row.writeMisses) / (reads + writes)),
    },
    { title: "write-\nbacks", text: (row) => count(row.writeBacks) },
  ], {
    title: `${counted(reads, "read")} and ${counted(writes, "write")}`,
    notes: [
      `Prefetches (${configuration.prefetch}): ${prefetch.issued > 0 ? fate : "none issued."}`,
      `${
        counted(cycles, "cycle")
      }, with no access overlapping another. These are a model's figures.`,
    ],
  }));
}

export const command: Command = {
  operands: "FILE",
  arity: [1, 1],
  description: "Runs the output of valgrind --tool=lackey --trace-mem=yes through the cache " +
    "model. FILE may be of any length, filtered or whole, compressed, or - for standard input. " +
    "With --policy lru --prefetch none, the L1 figures equal cachegrind's.",
  flags: { ...CACHE_FLAGS, json: COMMON_FLAGS.json },
  examples: [
    "cache app.lackey --cpu zen4",
    "cache app.lackey --l1 32K,8,64 --policy lru --prefetch none",
  ],
  async run([file], flags) {
    const cache = new CacheModel(readCacheOptions(flags));
    const onProgress = (accesses: number): void => showProgress(`${count(accesses)} accesses`);
    const log = await playLackey(fileChunks(file!), inputName(file!), cache, onProgress);
    const { configuration } = cache;
    remarks(log, configuration).forEach(tell);
    if (flags.isSet("json")) {
      console.log(JSON.stringify({ ...cache.counts(), configuration }, null, 2));
    } else printCounts(cache.counts(), configuration);
    return 0;
  },
};
