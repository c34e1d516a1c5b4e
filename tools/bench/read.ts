/**
 * Times the reading of large CSV traces, each in a process of its own so that its peak memory is
 * its own. Exits with 1 if a target is missed. Arguments: the lengths, in millions of operations.
 */
import { join } from "node:path";
import process from "node:process";
import { gridOf } from "../../reports/render/grid.ts";
import { toTerminal } from "../../reports/render/terminal.ts";
import { count, figure } from "../../support/text.ts";
import { writeAtomic } from "../../support/atomic.ts";
import { loadTrace } from "../../traces/load.ts";
import { Random } from "../../support/random.ts";
import { summarise } from "../../traces/summary.ts";

const LEAST_MILLIONS_A_SECOND = 2;
const MOST_MIB = 1024;
/** How far the cost of an operation may rise from the shortest file to the longest. */
const MOST_GROWTH = 2;

/** Each shape returns a source of rows. */
const SHAPES: Record<string, (random: Random) => () => string> = {
  /** As a program behaves: 100,000 blocks live, freed in random order. */
  "steady": (random) => churn(random, (n) => `${n}`, (cells) => `${cells.join(",")}\n`),
  /** The same from a spreadsheet: addresses as ids, quoted cells, semicolons and CRLF. */
  "spreadsheet": (random) =>
    churn(
      random,
      (n) => `0x${(0x55f100000000 + n * 16).toString(16)}`,
      (cells) => `"${cells.join('";"')}"\r\n`,
    ),
  /** The worst case for memory: every block stays live. */
  "never freed": (random) => {
    let id = 0;
    return () => id++ === 0 ? "op,id,size,align\n" : `alloc,${id},${random.between(1, 999)},16\n`;
  },
};

function churn(
  random: Random,
  idOf: (n: number) => string,
  row: (cells: (string | number)[]) => string,
): () => string {
  const live: string[] = [];
  let allocs = -1;
  return () => {
    if (allocs < 0) return allocs++, row(["op", "id", "size", "align"]);
    if (live.length < 100_000) {
      live.push(idOf(++allocs));
      return row(["alloc", live.at(-1)!, random.between(1, 999), 16]);
    }
    const at = random.below(live.length);
    const id = live[at]!;
    if (random.chance(0.1)) return row(["realloc", id, random.between(1, 9999), ""]);
    live[at] = live.at(-1)!;
    live.pop();
    return row(["free", id, "", ""]);
  };
}

function* fileOf(nextRow: () => string, ops: number): Generator<string> {
  for (let left = ops + 1; left > 0; left -= 10_000) {
    yield Array.from({ length: Math.min(left, 10_000) }, nextRow).join("");
  }
}

interface Result {
  ops: number;
  seconds: number;
  peakMiB: number;
}

/** What `alloclab trace` does: read, hash and summarise. */
async function readOne(path: string): Promise<Result> {
  const began = performance.now();
  const { ops } = summarise((await loadTrace(path)).trace);
  const seconds = (performance.now() - began) / 1000;
  return { ops, seconds, peakMiB: process.resourceUsage().maxRSS / 1024 };
}

async function measure(shape: string, ops: number, dir: string): Promise<Result> {
  const path = join(dir, "trace.csv");
  writeAtomic(path, fileOf(SHAPES[shape]!(new Random(1)), ops));
  const { stdout } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-RES", import.meta.url, "--read", path],
    stderr: "inherit",
  }).output();
  const result: Result = JSON.parse(new TextDecoder().decode(stdout));
  if (result.ops !== ops) throw new Error(`Read ${result.ops} operations of ${ops}`);
  return result;
}

function misses(results: readonly Result[]): string[] {
  const first = results[0]!;
  const last = results.at(-1)!;
  const growth = (cost: "seconds" | "peakMiB") => last[cost] / last.ops / (first[cost] / first.ops);
  return [
    last.ops / last.seconds < LEAST_MILLIONS_A_SECOND * 1e6 && "too slow",
    last.peakMiB >= MOST_MIB && "too much memory",
    Math.max(growth("seconds"), growth("peakMiB")) > MOST_GROWTH && "not linear",
  ].filter((miss) => miss !== false);
}

async function main(millions: readonly number[]): Promise<number> {
  const dir = await Deno.makeTempDir({ prefix: "alloclab-" });
  const rows: (Result & { shape: string })[] = [];
  const notes: string[] = [];
  try {
    for (const shape of Object.keys(SHAPES)) {
      for (const n of millions) rows.push({ shape, ...await measure(shape, n * 1e6, dir) });
      notes.push(...misses(rows.slice(-millions.length)).map((miss) => `${shape}: ${miss}`));
    }
  } finally {
    await Deno.remove(dir, { recursive: true });
  }
  const grid = gridOf(rows, [
    { title: "file", left: true, text: (row) => row.shape },
    { title: "operations", text: (row) => count(row.ops) },
    { title: "seconds", text: (row) => figure(row.seconds) },
    { title: "million\na second", text: (row) => figure(row.ops / row.seconds / 1e6) },
    { title: "peak memory\n(MiB)", text: (row) => count(row.peakMiB) },
  ], { notes: notes.length > 0 ? notes : ["Every target is met."] });
  console.log(toTerminal(grid, { columns: 100, colour: false }));
  return notes.length > 0 ? 1 : 0;
}

if (Deno.args[0] === "--read") console.log(JSON.stringify(await readOne(Deno.args[1]!)));
else Deno.exit(await main(Deno.args.length > 0 ? Deno.args.map(Number) : [2, 6, 20]));
