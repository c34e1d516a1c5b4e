/**
 * Runs the heap-efficiency recipe of the talc crate, and prints our figures beside the published
 * ones. Engines given as arguments take the place of the usual list.
 */
import { Replay } from "../../bench/replay.ts";
import { loadSubject } from "../../engines/subject/load.ts";
import type { Subject } from "../../engines/subject/subject.ts";
import { buildC, DLMALLOC, missing } from "../../engines/wasm/_test_build.ts";
import { gridOf } from "../../reports/render/grid.ts";
import { printGrid } from "../../cli/results.ts";
import { TraceBuilder } from "../../traces/builder.ts";
import { EFFICIENCY_ARENA, heapEfficiencyRound } from "../../traces/heap_efficiency.ts";
import { Random } from "../../support/random.ts";
import { FREE } from "../../traces/trace.ts";

const ROUNDS = 300;

interface Contender {
  name: string;
  engine?: string;
  /** How much of the arena it gets. The divisor is always the whole. */
  share?: number;
  published?: number;
}

/** The percentage of the arena that is live at the first refusal, for each round. */
function measure(subject: Subject, share: number): number[] {
  const arena = subject.open(EFFICIENCY_ARENA * share);
  if (arena === null) throw new RangeError(`"${subject.label}" declines the arena`);
  const random = new Random(1);
  return Array.from({ length: ROUNDS }, () => {
    const builder = new TraceBuilder();
    heapEfficiencyRound(builder, random);
    const trace = builder.finish("heap-efficiency");
    const replay = new Replay(trace, subject.maxAlign);
    for (let i = 0; replay.refused === 0; i++) replay.step(subject, arena, i);
    const live = replay.sizes.reduce(
      (sum, size, slot) => replay.addresses[slot] === -1 ? sum : sum + size,
      0,
    );
    // The frees that follow include that of every block now live. As in talc, the heap is kept.
    for (let i = replay.firstRefusal; i < trace.kinds.length; i++) {
      if (trace.kinds[i] === FREE) replay.step(subject, arena, i);
    }
    return 100 * live / EFFICIENCY_ARENA;
  });
}

function usualContenders(): Contender[] {
  const needs = missing("wasi");
  if (needs) console.error(`Leaving out dlmalloc, which needs ${needs}`);
  const dlmalloc = needs ? [] : [buildC("", DLMALLOC).href + ":align=16"];
  return [
    ...dlmalloc.map((engine) => ({ name: "dlmalloc (wasi-libc)", engine, published: 97.7 })),
    { name: "tlsf:slLen=64", published: 97.3 },
    { name: "tlsf" },
    { name: "buddy", published: 58.9 },
    { name: "buddy-heap" },
    { name: "frames" },
    {
      name: "buddy:minOrder=6 in 7/8 of the arena",
      engine: "buddy:minOrder=6",
      share: 7 / 8,
      published: 58.9,
    },
  ];
}

const contenders: Contender[] = Deno.args.length > 0
  ? Deno.args.map((name) => ({ name }))
  : usualContenders();
const rows = [];
for (const { name, engine = name, share = 1, published } of contenders) {
  const rounds = measure(await loadSubject(engine), share);
  const mean = rounds.reduce((sum, value) => sum + value) / ROUNDS;
  const variance = rounds.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (ROUNDS - 1);
  rows.push({ name, mean, margin: 1.96 * Math.sqrt(variance / ROUNDS), published });
}
printGrid(gridOf(rows, [
  { title: "engine", left: true, text: (row) => row.name },
  { title: "efficiency", text: (row) => `${row.mean.toFixed(2)}%` },
  { title: "95% interval", text: (row) => `±${row.margin.toFixed(2)}` },
  { title: "published", text: (row) => row.published ? `${row.published}%` : "" },
], { title: `Live bytes at the first refusal, over a 128 MiB arena; mean of ${ROUNDS} rounds` }));
