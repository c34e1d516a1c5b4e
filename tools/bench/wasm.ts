/**
 * Fuzzes C allocators through WebAssembly: the speed on sound ones, and the time to find each
 * planted fault with guidance and without. Arguments pick faults by a part of their name, and
 * `--only` takes `speed`, `faults` or `guided`.
 */
import { parseArgs } from "node:util";
import { median } from "../../bench/statistics.ts";
import { printGrid } from "../../cli/results.ts";
import { buildC, DLMALLOC, missing, sourceOf } from "../../engines/wasm/_test_build.ts";
import { buildFault, BUILDS, FAULTS } from "../../fuzz/wasm/_test_faults.ts";
import { campaign } from "../../fuzz/wasm/_test_campaign.ts";
import { gridOf } from "../../reports/render/grid.ts";

const { values, positionals } = parseArgs({
  args: Deno.args,
  allowPositionals: true,
  options: {
    seconds: { type: "string", default: "5" },
    seeds: { type: "string", default: "3" },
    only: { type: "string" },
  },
});
const SPEED_SECONDS = 12;
const seconds = Number(values.seconds);
const seeds = Array.from({ length: Number(values.seeds) }, (_, i) => i + 1);

async function showSpeed(): Promise<void> {
  const modules = {
    "dlmalloc, reactor": buildC("", DLMALLOC),
    "tags, static": buildC(sourceOf("tags"), BUILDS.static),
    "ordered, growing": buildC(sourceOf("ordered"), BUILDS.growing),
  };
  const rows = [];
  for (const [name, url] of Object.entries(modules)) {
    rows.push({ name, ...await campaign(url, { seconds: SPEED_SECONDS }) });
  }
  printGrid(gridOf(rows, [
    { title: "sound module", left: true, text: (row) => row.name },
    { title: "M checked ops/s", text: (row) => (row.ops / row.seconds / 1e6).toFixed(2) },
    { title: "runs/s", text: (row) => (row.executions / row.seconds).toFixed(0) },
    { title: "edges", text: (row) => `${row.edges}/${row.totalEdges}` },
    { title: "false alarm", text: (row) => row.fault?.message ?? "none" },
  ]));
}

/** The seconds to the first finding for each seed, and the longest finding. */
async function hunt(url: URL, guided: boolean): Promise<{ times: number[]; steps: number }> {
  const times: number[] = [];
  let steps = 0;
  for (const seed of seeds) {
    const { fault, seconds: taken } = await campaign(url, { seconds, seed, guided });
    times.push(fault && taken <= seconds ? taken : Infinity);
    steps = Math.max(steps, fault?.sequence.steps.length ?? 0);
  }
  return { times, steps };
}

async function showFaults(): Promise<void> {
  const rows = [];
  for (const fault of FAULTS) {
    if (positionals.length > 0 && !positionals.some((part) => fault.name.includes(part))) continue;
    console.error(fault.name);
    const url = buildFault(fault);
    const blind = values.only === "guided" ? undefined : await hunt(url, false);
    rows.push({ fault, guided: await hunt(url, true), blind });
  }
  const time = (value: number): string => Number.isFinite(value) ? value.toFixed(2) : "-";
  const found = (times: number[]): string =>
    `${times.filter(Number.isFinite).length}/${times.length}`;
  printGrid(gridOf(rows, [
    { title: "fault", left: true, text: ({ fault }) => fault.name },
    { title: "in", left: true, text: ({ fault }) => `${fault.allocator}, ${fault.build}` },
    { title: "guided", text: ({ guided }) => found(guided.times) },
    { title: "median s", text: ({ guided }) => time(median(guided.times)) },
    { title: "worst s", text: ({ guided }) => time(Math.max(...guided.times)) },
    { title: "steps", text: ({ guided }) => String(guided.steps) },
    { title: "blind", text: ({ blind }) => blind ? found(blind.times) : "" },
    { title: "median s", text: ({ blind }) => blind ? time(median(blind.times)) : "" },
  ], { title: `Processor seconds to a shrunk finding, within ${seconds} s` }));
}

if (missing("wasi")) console.error(`This benchmark needs ${missing("wasi")}`);
else {
  if (values.only === undefined || values.only === "speed") await showSpeed();
  if (values.only !== "speed") await showFaults();
}
