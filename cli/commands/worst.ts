import { join } from "node:path";
import type { Profile } from "../../bench/runner/engine_choice.ts";
import { profilesOf, Runner } from "../../bench/runner/runner.ts";
import { OPERATIONS } from "../../bench/worst/curves.ts";
import { type Goal, GOALS, type WorstRow } from "../../bench/worst/types.ts";
import { DEFAULT_ARENAS, DEFAULT_ENGINES, withFound, worst } from "../../bench/worst/worst.ts";
import { expandEngines } from "../../engines/subject/engine_spec.ts";
import { variantCell } from "../../reports/marks.ts";
import { fill } from "../../reports/table.ts";
import { SEARCH, type SearchRow, WORST } from "../../reports/worst/tables.ts";
import { distinct } from "../../support/collections.ts";
import { slugOf, type SlugStyle } from "../../support/slug.ts";
import { writeAllAtomic } from "../../support/atomic.ts";
import { traceToCsv } from "../../traces/write.ts";
import { type Command, COMMON_FLAGS } from "../command.ts";
import type { Flags } from "../flags.ts";
import { showProgress } from "../progress.ts";
import { printRun, Results } from "../results.ts";

const SEARCH_ARENA = 2 ** 16;

/** What a search that is limited by time can change. */
const TIMED = {
  worst: ["maxAccesses", "scenario", "growth", "basis"],
  search: ["found", "steps", "executions"],
} satisfies { worst: (keyof WorstRow)[]; search: (keyof SearchRow)[] };

function notesOf(profiles: readonly Profile[]): string[] {
  return profiles.flatMap(({ label, observable, notes }) =>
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

/** A name that differs for every engine of the run. */
function traceFile(engines: readonly string[], engine: string, goal: Goal): string {
  const slug = slugOf(engine, ENGINE_SLUG);
  const isShared = engines.filter((other) => slugOf(other, ENGINE_SLUG) === slug).length > 1;
  return `worst-${slug}${isShared ? `-${engines.indexOf(engine) + 1}` : ""}-${goal}.csv`;
}

/** The searches that the flags ask for. It throws for bad ones, so call it before measuring. */
function planSearches(profiles: readonly Profile[], flags: Flags) {
  const seconds = flags.seconds("search");
  const runs = flags.integer("runs", 1);
  if ((seconds ?? runs) === undefined) {
    const stray = ["maximise", "seed"].find((name) => flags.text(name) !== undefined);
    if (stray) throw new SyntaxError(`Flag --${stray} needs --search or --runs`);
    return [];
  }
  const asked = flags.choice("maximise", GOALS);
  const jobs = profiles.flatMap(({ label: engine, observable }) =>
    (asked ? [asked] : [...OPERATIONS, "footprint" as const])
      .filter((goal) => observable || goal === "footprint").map((goal) => ({ engine, goal }))
  );
  if (jobs.length === 0) throw new RangeError("Cannot search: no engine's accesses can be seen");
  const budget = {
    seconds: seconds && seconds / jobs.length,
    runs,
    seed: flags.integer("seed") ?? 1,
  };
  return jobs.map((job) => ({ ...job, arenaBytes: flags.arena() ?? SEARCH_ARENA, budget }));
}

/** Makes the searches, and then saves their traces, so that a fault leaves none. */
async function search(
  jobs: ReturnType<typeof planSearches>,
  rows: readonly WorstRow[],
  results: Results,
): Promise<SearchRow[]> {
  const engines = distinct(rows.map(({ engine }) => engine));
  const traces = new Map<string, Iterable<string>>();
  const all: SearchRow[] = [];
  await Runner.with(async (runner) => {
    for (const { engine, goal, arenaBytes, budget } of jobs) {
      showProgress(`Searching, ${all.length + 1} of ${jobs.length}: ${goal} on ${engine}`);
      const { score, trace, executions, constructedFootprint } = await runner.run(
        "search",
        { engine },
        arenaBytes,
        goal,
        budget,
      );
      const file = traceFile(engines, engine, goal);
      const row = rows.find((row) =>
        row.engine === engine && row.operation === goal && row.arenaBytes === arenaBytes
      );
      const constructed = constructedFootprint ?? row?.maxAccesses ?? null;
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
      traces.set(join(results.dir, file), traceToCsv(trace));
    }
  });
  writeAllAtomic(traces, results.inputPaths);
  return all;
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
    const named = expandEngines(flags.list("engine"));
    const engines = named.length > 0 ? named : DEFAULT_ENGINES;
    const arena = flags.arena();
    const arenas = arena === undefined ? DEFAULT_ARENAS : [arena];
    const profiles = await profilesOf(engines);
    const searches = planSearches(profiles, flags);
    const results = await Results.open({
      name: "worst",
      command,
      flags,
      engines,
      options: { arenas },
    });
    const constructed = await worst({ engines, arenas, onProgress: showProgress });
    const found = searches.length > 0 ? await search(searches, constructed, results) : [];
    const rows = found.reduce(withFound, constructed).map((row) => ({
      ...row,
      ...variantCell(row.engine),
    }));
    const run = results.runOf({
      notes: notesOf(profiles),
      unrepeatable: flags.text("search") === undefined ? undefined : TIMED,
      tables: [fill(WORST, rows), fill(SEARCH, found)],
    });
    if (flags.isSet("json")) {
      const search = found.map((row) => ({ ...row, file: join(results.dir, row.file) }));
      console.log(JSON.stringify({ worst: rows, search }, null, 2));
    } else printRun(run);
    await results.save(run);
    return 0;
  },
};
