/** Times the engines, the system's malloc and npm's `@thi.ng/malloc` on the four traces, in one run. */
import { fileURLToPath } from "node:url";
import { Runner } from "../../bench/runner/runner.ts";
import { measureSpace } from "../../bench/compare/space.ts";
import { geometricMean } from "../../bench/statistics.ts";
import { clearProgress, showProgress } from "../../cli/progress.ts";
import { printGrid, tell } from "../../cli/results.ts";
import { loadSubject } from "../../engines/subject/load.ts";
import { named } from "../../engines/subject/variants.ts";
import { variantNotes } from "../../reports/marks.ts";
import { gridOf } from "../../reports/render/grid.ts";
import { count, figure } from "../../support/text.ts";
import { BUNDLED, loadBundled } from "../../traces/bundled.ts";
import { sharedTrace } from "../../traces/shared.ts";
import type { Trace } from "../../traces/trace.ts";
import { traceToCsv } from "../../traces/write.ts";

const ARENA = 64 * 2 ** 20;
const ROUNDS = 5;
const NATIVE = "native malloc";
const THI_NG = "@thi.ng/malloc";
const ADAPTER = fileURLToPath(new URL("thi_ng_peer.ts", import.meta.url));
/** The most time that each may take, as a multiple of native malloc's. */
const ENGINES: Record<string, number | null> = {
  "tlsf": 1.45,
  "buddy": 1.15,
  "buddy-heap": 1.15,
  "slab-heap": 0.76,
  "buddy:search=scan": null,
  "buddy-heap:search=scan": null,
  "slab-heap:search=scan": null,
  "tlsf:slLen=64": null,
  "tlsf:wordSize=4": null,
};

/** Returns nanoseconds per operation: the best of 40 replays, as the C program does. */
type Timer = (trace: Trace) => Promise<number>;

async function nativeTimer(folder: string): Promise<Timer | undefined> {
  const source = fileURLToPath(new URL("system_malloc.c", import.meta.url));
  const program = `${folder}/system_malloc`;
  const compile = async () =>
    await new Deno.Command("cc", { args: ["-O2", source, "-o", program] }).output();
  if (!(await compile().catch(() => undefined))?.success) {
    tell("Skipping native malloc: it needs glibc and a C compiler named cc.");
    return undefined;
  }
  return async (trace) => {
    const child = new Deno.Command(program, { stdin: "piped", stdout: "piped" }).spawn();
    await ReadableStream.from(traceToCsv(trace)).pipeThrough(new TextEncoderStream()).pipeTo(
      child.stdin,
    );
    const { success, stdout } = await child.output();
    if (!success) throw new Error(`The native baseline failed on ${trace.name}`);
    return Number(new TextDecoder().decode(stdout));
  };
}

function workerTimer(engine: string, warmUpMs: number): Timer {
  return (trace) =>
    Runner.with(async (runner) => {
      await runner.run("warmUp", { engine }, [trace], ARENA, { milliseconds: warmUpMs });
      const laps = await runner.run("time", { engine }, 0, 1000, 40);
      return Math.min(...laps.map((lap) => lap.nsPerOp));
    });
}

/** Each contender's best time on each trace. They take turns, so that drift hits all alike. */
async function race(timers: Map<string, Timer>, traces: readonly Trace[]) {
  const best = new Map([...timers.keys()].map((name) => [name, traces.map(() => Infinity)]));
  for (let round = 1; round <= ROUNDS; round++) {
    for (const [i, trace] of traces.entries()) {
      for (const [name, timer] of timers) {
        // One replay takes it seconds.
        if (name === THI_NG && round > 1) continue;
        showProgress(`Round ${round} of ${ROUNDS}: ${name} on ${trace.name}`);
        best.get(name)![i] = Math.min(best.get(name)![i]!, await timer(trace));
      }
    }
  }
  clearProgress();
  return best;
}

async function refusalNotes(traces: readonly Trace[]): Promise<string[]> {
  const subjects = await Promise.all(Object.keys(ENGINES).map(loadSubject));
  return subjects.flatMap((subject) =>
    traces.flatMap((trace) => {
      const { refused } = measureSpace(subject, trace, ARENA)!.figures;
      return refused > 0 ? [`${subject.label} refused ${refused} requests of ${trace.name}.`] : [];
    })
  );
}

const traces = (await Promise.all(BUNDLED.map(loadBundled))).map(sharedTrace);
const folder = await Deno.makeTempDir();
try {
  const native = await nativeTimer(folder);
  const timers = new Map<string, Timer>(native ? [[NATIVE, native]] : []);
  for (const engine of Object.keys(ENGINES)) timers.set(engine, workerTimer(engine, 150));
  if (!Deno.args.includes("--no-npm")) timers.set(THI_NG, workerTimer(ADAPTER, 0));
  const best = await race(timers, traces);
  const mean = (name: string): number | null =>
    best.has(name) ? geometricMean(best.get(name)!) : null;
  const ratio = (a: string, b: string): number | null => mean(a) && mean(b) && mean(a)! / mean(b)!;
  printGrid(gridOf([...best.keys()], [
    { title: "allocator", left: true, text: named },
    ...BUNDLED.map((title, i) => ({ title, text: (name: string) => figure(best.get(name)![i]) })),
    { title: "mean", text: (name) => figure(mean(name)) },
    { title: "times\nnative", text: (name) => figure(ratio(name, NATIVE)) },
    { title: "aim", text: (name) => figure(ENGINES[name]) },
    { title: "faster than\n@thi.ng by", text: (name) => count(ratio(THI_NG, name)) },
  ], {
    title: "Nanoseconds per operation in a 64 MiB arena: best replay, and geometric mean",
    notes: [...await refusalNotes(traces), ...variantNotes([...best.keys()])],
  }));
} finally {
  await Deno.remove(folder, { recursive: true });
}
