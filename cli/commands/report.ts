import { existsSync } from "node:fs";
import { findingsIn } from "../../fuzz/store/finding_folder.ts";
import { readBenchJson } from "../../reports/bench/report.ts";
import { FINDINGS } from "../../reports/fuzz/tables.ts";
import { withFindings } from "../../reports/fuzz/unlisted.ts";
import { type ResultSet, rowsOf } from "../../reports/report.ts";
import { attempt, checkFolder } from "../../reports/store/folder.ts";
import { warningsOf } from "../../reports/render/html.ts";
import { loadRuns, readText } from "../../reports/store/load.ts";
import { runOf } from "../../reports/store/run.ts";
import { redraw, saveRun } from "../../reports/store/save.ts";
import { counted } from "../../support/text.ts";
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

/** Shards that share a folder leave their findings in it even if they are killed. */
function tellUnlisted(dir: string, run: ResultSet): void {
  if (run.manifest.command !== "fuzz" || run.manifest.shards === 1) return;
  const all = withFindings(run, attempt(() => findingsIn([dir])) ?? []);
  const more = rowsOf(all.tables, FINDINGS).length - rowsOf(run.tables, FINDINGS).length;
  if (more === 0) return;
  tell(`"${dir}" also holds ${counted(more, "finding")} of other runs, which merge would list.`);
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
    details: { help: "Print every table, and not only the summary" },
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
    for (const run of runs) {
      printRun(run, flags.isSet("details") || run.manifest.workloads.length === 1);
    }
    runs.flatMap(warningsOf).forEach(tell);
    for (const run of runs) tellUnlisted(source, run);
    tellSaved(out ?? source, await redraw(source, out ?? source));
    return 0;
  },
};
