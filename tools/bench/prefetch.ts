/** Asks the cache model whether the buddy's software prefetch helps on the four traces. */
import { Runner } from "../../bench/runner/runner.ts";
import { showProgress } from "../../cli/progress.ts";
import { printGrid } from "../../cli/results.ts";
import { gridOf } from "../../reports/render/grid.ts";
import { figure, percent } from "../../support/text.ts";
import { BUNDLED, loadBundled } from "../../traces/bundled.ts";
import { sharedTrace } from "../../traces/shared.ts";

const traces = (await Promise.all(BUNDLED.map(loadBundled))).map(sharedTrace);
const cells = [false, true].flatMap((touch) =>
  ["lookup", "scan"].flatMap((search) =>
    traces.flatMap((trace) =>
      ["none", "merge", "split", "both"].map((prefetch) => ({ touch, search, trace, prefetch }))
    )
  )
);

const rows = await Runner.map(cells, async (runner, cell, i) => {
  showProgress(`${i + 1} of ${cells.length}`);
  const engine = `buddy:search=${cell.search},prefetch=${cell.prefetch}`;
  // With the hardware prefetchers off, every prefetch that is counted is the buddy's own.
  const options = { touch: cell.touch, prefetch: "none" } as const;
  const { all, copies, payloads, prefetch } =
    (await runner.run("model", { engine }, cell.trace, 2 ** 26, options))!;
  const cycles = all!.cyclesMean + (copies.cycles + (payloads?.cycles ?? 0)) / all!.calls;
  return { ...cell, cycles, fate: prefetch };
});

type Line = typeof rows;
const lines = Array.from({ length: rows.length / 4 }, (_, i) => rows.slice(4 * i, 4 * i + 4));
printGrid(gridOf(lines, [
  { title: "search", left: true, text: ([none]) => none!.search },
  { title: "trace", left: true, text: ([none]) => none!.trace.name },
  { title: "cycles\nnone", text: ([none]) => figure(none!.cycles) },
  ...[1, 2, 3].map((i) => ({
    title: rows[i]!.prefetch,
    text(line: Line): string {
      const change = 100 * (line[i]!.cycles / line[0]!.cycles - 1);
      return `${change < 0 ? "" : "+"}${change.toFixed(1)}%`;
    },
  })),
  { title: "accuracy\nmerge", text: (line) => percent(line[1]!.fate.accuracy) },
  { title: "accuracy\nsplit", text: (line) => percent(line[2]!.fate.accuracy) },
], {
  title: "Modelled Skylake cycles per operation, and the change with each prefetch",
  section: ([none]) => none!.touch ? "The program touches its blocks" : "Allocator and copies only",
}));
