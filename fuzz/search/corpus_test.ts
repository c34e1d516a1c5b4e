import { assertEquals } from "@std/assert";
import { QUICK } from "../execute/check_level.ts";
import { Executor } from "../execute/executor.ts";
import { ALLOC, FREE, GROW, REALLOC, step } from "../target/input.ts";
import { loadTarget } from "../target/load.ts";
import { CorpusEntry } from "./corpus.ts";

Deno.test("an entry gives its input back whole, packed or not, after later runs", async () => {
  const executor = new Executor(await loadTarget("tlsf"));
  const setting = { start: 8, size: 4096, fill: 0, options: {} };
  for (const [rounds, isPacked] of [[3, false], [1000, true]] as const) {
    const steps = Array.from({ length: rounds }, (_, i) => [
      step(ALLOC, 2 * i + 1, i, 8),
      step(ALLOC, 2 * i + 2, Number.MAX_SAFE_INTEGER, 2 ** 40),
      step(REALLOC, 2 * i + 1, 100),
      step(FREE, 2 * i + 1),
    ]).flat().concat(step(GROW, 0, 512, 64));
    const entry = new CorpusEntry(executor, executor.runBriefly({ setting, steps }, QUICK));
    executor.run({ setting: { ...setting }, steps: [step(ALLOC, 1, 7)] }, QUICK);
    assertEquals([entry.isPacked, entry.input], [isPacked, { setting, steps }]);
  }
});
