/**
 * Turns measurements into a results folder: tidy CSV with a manifest, SVG figures, LaTeX and
 * Markdown tables, and one self-contained `report.html`. The commands write theirs the same way.
 *
 * @example Measure in a script, and save what `alloclab compare` would
 * ```ts
 * import { compare } from "@alloclab/alloclab/bench";
 * import { saveComparison } from "@alloclab/alloclab/reports";
 * import { generate } from "@alloclab/alloclab/traces";
 * import { assert } from "@std/assert";
 *
 * const dir = await Deno.makeTempDir();
 * const comparison = await compare([generate("lifo")], { engines: ["tlsf"], repeats: 1 });
 * assert((await saveComparison(dir, comparison)).includes("time-lifo.svg"));
 * await Deno.remove(dir, { recursive: true });
 * ```
 *
 * @module
 */
import type { Comparison } from "../bench/compare/types.ts";
import { distinct } from "../support/collections.ts";
import { tablesOf } from "./compare/rows.ts";
import { runOf } from "./store/run.ts";
import { redraw, saveRun } from "./store/save.ts";

/**
 * Writes a comparison to a folder, in place of any earlier one. Its manifest records the machine
 * but no command line, so `alloclab repeat` does not apply to it. Shards are never written over:
 * the comparison then goes to a new folder inside, which the rejection names.
 *
 * @example
 * ```ts
 * import { compare } from "@alloclab/alloclab/bench";
 * import { saveComparison } from "@alloclab/alloclab/reports";
 * import { generate } from "@alloclab/alloclab/traces";
 * import { assertStringIncludes } from "@std/assert";
 *
 * const dir = await Deno.makeTempDir();
 * await saveComparison(dir, await compare([generate("fifo")], { engines: ["slab"], repeats: 1 }));
 * assertStringIncludes(await Deno.readTextFile(`${dir}/results.csv`), "\nfifo,slab,");
 * await Deno.remove(dir, { recursive: true });
 * ```
 *
 * @param dir The folder, which is made if need be.
 * @param comparison What `compare` returned.
 * @returns The names of the files that were written.
 */
export async function saveComparison(dir: string, comparison: Comparison): Promise<string[]> {
  const { files, problems } = await saveRun(
    dir,
    runOf({
      command: "compare",
      args: null,
      options: {},
      seeds: [],
      inputs: [],
      workloads: distinct(comparison.rows.map((row) => row.workload)),
      engines: distinct(comparison.rows.map((row) => row.engine)),
      notes: comparison.notes,
      tables: tablesOf(comparison),
    }),
  );
  for (const problem of problems) console.warn("%s", problem);
  return files;
}

/**
 * Draws a folder's tables, figures and `report.html` again from its CSV files.
 *
 * @example A folder with no results is refused
 * ```ts
 * import { redrawResults } from "@alloclab/alloclab/reports";
 * import { assertRejects } from "@std/assert";
 *
 * await assertRejects(() => redrawResults("nowhere"), Error, "there is no such folder");
 * ```
 *
 * @param dir A folder that a command or {@linkcode saveComparison} wrote.
 * @returns The names of the files that were written.
 */
export async function redrawResults(dir: string): Promise<string[]> {
  return (await redraw(dir, dir)).files;
}
