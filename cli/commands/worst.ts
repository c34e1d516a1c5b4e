import { join } from "node:path";
import { dearestCalls } from "../../bench/worst/scenarios.ts";
import { worstFootprint } from "../../bench/worst/space_scenarios.ts";
import { DEFAULT_ARENAS, DEFAULT_ENGINES, OPERATIONS, worst } from "../../bench/worst/worst.ts";
import type { Goal } from "../../bench/worst/search.ts";
import { loadSubject } from "../../engines/subject/load.ts";
import { fill } from "../../reports/table.ts";
import { WORST } from "../../reports/worst/report.ts";
import { formatSize } from "../../support/size.ts";
import type { Subject } from "../../engines/subject/subject.ts";
import { gridOf } from "../../reports/render/grid.ts";
import { slugsOf, type SlugStyle } from "../../support/slug.ts";
import { count, figure } from "../../support/text.ts";
import { writeAtomic } from "../../support/atomic.ts";
import { traceToCsv } from "../../traces/write.ts";
import { type Command, COMMON_FLAGS } from "../command.ts";
import type { Flags } from "../flags.ts";
import { showProgress } from "../progress.ts";
import { printGrid, printRun, Results } from "../results.ts";

const SEARCH_ARENA = 2 ** 16;

/** What one search found, beside what the constructed scenarios reach. */
interface Found {
  engine: string;
  goal: Goal;
  arenaBytes: number;
  constructed: number;
  found: number;
  steps: number;
  executions: number;
  file: string;
}

function notesOf(subjects: readonly Subject[]): string[] {
  return subjects.flatMap(({ label, observable, notes = [] }) =>
    observable
      ? notes.map((note) => `${label}: ${note}`)
      : [`${label}: its accesses cannot be seen, so its cells are empty.`]
  );
}

const ENGINE_SLUG: SlugStyle = {
  unsafe: /[^\w.]+/g,
  separator: "-",
  finish: (slug) => slug.replace(/^[-.]+/, "").slice(-80),
};

async function search(
  subjects: readonly Subject[],
  flags: Flags,
  results: Results,
): Promise<Found[]> {
  const { GOALS, searchWorst } = await import("../../bench/worst/search.ts");
  const arenaBytes = flags.arena() ?? SEARCH_ARENA;
  const asked = flags.choice("maximise", GOALS);
  const jobs = subjects.flatMap((subject) =>
    (asked ? [asked] : [...OPERATIONS, "footprint" as const])
      .filter((goal) => subject.observable || goal === "footprint").map((goal) => ({
        subject,
        goal,
      }))
  );
  if (jobs.length === 0) throw new RangeError("Cannot search: no engine's accesses can be seen");
  const total = flags.seconds("search");
  const budget = {
    seconds: total && total / jobs.length,
    runs: flags.integer("runs", 1),
    seed: flags.integer("seed") ?? 1,
  };
  const slugs = slugsOf(subjects.map(({ label }) => label), ENGINE_SLUG);
  const all: Found[] = [];
  for (const { subject, goal } of jobs) {
    const engine = subject.label;
    showProgress(`Searching, ${all.length + 1} of ${jobs.length}: ${goal} on ${engine}`);
    const { score, trace, executions } = await searchWorst(subject, arenaBytes, goal, budget);
    const file = join(results.dir, `worst-${slugs.get(engine)}-${goal}.csv`);
    writeAtomic(file, traceToCsv(trace), results.inputPaths);
    const constructed = goal === "footprint"
      ? worstFootprint(subject, arenaBytes).ratio
      : Math.max(0, dearestCalls(subject, arenaBytes)![goal].accesses);
    const steps = trace.kinds.length;
    all.push({
      engine,
      goal,
      arenaBytes,
      constructed,
      found: Math.max(0, score),
      steps,
      executions,
      file,
    });
  }
  return all;
}

function printSearch(found: readonly Found[]): void {
  const score = (row: Found, value: number): string =>
    (row.goal === "footprint" ? figure : count)(value);
  printGrid(gridOf(found, [
    { title: "engine", left: true, text: (row) => row.engine },
    { title: "maximised", left: true, text: (row) => row.goal },
    { title: "constructed", text: (row) => score(row, row.constructed) },
    { title: "found", text: (row) => score(row, row.found) },
    { title: "steps", text: (row) => count(row.steps) },
    { title: "runs", optional: 2, text: (row) => count(row.executions) },
    { title: "trace", left: true, optional: 1, text: (row) => row.file },
  ], {
    title: `Search in an arena of ${formatSize(found[0]!.arenaBytes)}`,
    notes: [
      "Calls are scored in metadata accesses, and footprint as a multiple of peak live bytes, " +
      "counted as at least 1/64 of the arena. Each trace ends with the call that scored.",
    ],
  }));
}

export const command: Command = {
  operands: "",
  arity: [0, 0],
  description: "Counts the most metadata accesses that one alloc, free or realloc makes in " +
    "constructed scenarios, on arenas from 64 KiB to 16 MiB, and names the growth. With --search, " +
    "the fuzzer's loop also looks for worse, and saves each worst sequence as a trace.",
  flags: {
    engine: COMMON_FLAGS.engine,
    arena: { value: "SIZE", help: "Use this arena only (a search's default is 64K)" },
    search: { value: "TIME", help: "Search for this long in all, such as 30 or 2m" },
    maximise: { value: "GOAL", help: "Search for one of alloc, free, realloc or footprint" },
    runs: { value: "N", help: "Search for N runs each, which with --seed repeats exactly" },
    seed: { value: "N", help: "Seed of the search (default 1)" },
    out: COMMON_FLAGS.out,
    "no-figures": { help: "Draw no figure; report DIR can draw it later" },
    json: COMMON_FLAGS.json,
  },
  examples: ["worst", "worst --engine tlsf --search 20s", "worst --engine ./mine.wasm"],
  async run(_operands, flags) {
    const named = [...new Set(flags.list("engine"))];
    const engines = named.length > 0 ? named : DEFAULT_ENGINES;
    const subjects = await Promise.all(engines.map(loadSubject));
    const arena = flags.arena();
    const arenas = arena === undefined ? DEFAULT_ARENAS : [arena];
    const isSearch = (flags.seconds("search") ?? flags.integer("runs", 1)) !== undefined;
    const stray = ["maximise", "seed"].find((name) => !isSearch && flags.text(name) !== undefined);
    if (stray) throw new SyntaxError(`Flag --${stray} needs --search or --runs`);
    const results = await Results.open({
      name: "worst",
      command,
      flags,
      engines,
      options: { arenas },
    });
    const rows = await worst({ engines, arenas, onProgress: showProgress });
    const found = isSearch ? await search(subjects, flags, results) : [];
    const run = results.runOf({
      notes: notesOf(subjects),
      pin: { search: undefined, runs: undefined, maximise: undefined, seed: undefined },
      tables: [fill(WORST, rows)],
    });
    if (flags.isSet("json")) console.log(JSON.stringify({ worst: rows, search: found }, null, 2));
    else {
      printRun(run);
      if (isSearch) printSearch(found);
    }
    await results.save(run);
    return 0;
  },
};
