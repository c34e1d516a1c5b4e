import { existsSync } from "node:fs";
import { readBenchJson } from "../../reports/bench/report.ts";
import { checkFolder } from "../../reports/store/folder.ts";
import { warningsOf } from "../../reports/render/html.ts";
import { loadRuns, readText } from "../../reports/store/load.ts";
import { runOf } from "../../reports/store/run.ts";
import { redraw, saveRun } from "../../reports/store/save.ts";
import type { Command } from "../command.ts";
import { printRun, tell, tellSaved } from "../results.ts";

async function convertBench(source: string, out: string): Promise<void> {
  if (/\.(csv|html|manifest\.json)$/i.test(source)) {
    throw new SyntaxError(`Cannot report on "${source}": give the folder that holds the results`);
  }
  const inputs = source === "-" ? [] : [source];
  checkFolder(out, "bench", inputs);
  const text = source === "-" ? await new Response(Deno.stdin.readable).text() : readText(source);
  const { measured, ...machine } = readBenchJson(text, source);
  const run = runOf(measured);
  // The machine is the one that the file names, not this one.
  Object.assign(run.manifest.parts[0]!, { ...machine, v8: "", cores: 0 });
  printRun(run);
  tellSaved(out, await saveRun(out, run, { inputs }));
}

export const command: Command = {
  operands: "[DIR | FILE]",
  arity: [0, 1],
  description:
    "Prints the results saved in DIR (default out) and draws their tables, figures and " +
    "report.html again, without measuring. Given a FILE that holds the output of " +
    "deno bench --json, or - for standard input, it converts that to bench.csv.",
  flags: {
    out: { value: "DIR", help: "Where to write (default: DIR itself, or out for a FILE)" },
  },
  examples: ["report out", "report bench.json --out results"],
  async run([source = "out"], flags) {
    const out = flags.text("out");
    if (source === "-" || existsSync(source) && !Deno.statSync(source).isDirectory) {
      await convertBench(source, out ?? "out");
      return 0;
    }
    const runs = loadRuns(source);
    for (const run of runs) checkFolder(out ?? source, run.manifest.command, []);
    for (const run of runs) printRun(run, run.manifest.workloads.length === 1);
    runs.flatMap(warningsOf).forEach(tell);
    tellSaved(out ?? source, await redraw(source, out ?? source));
    return 0;
  },
};
