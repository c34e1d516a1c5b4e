import { assert, assertAlmostEquals, assertEquals } from "@std/assert";
import { TraceBuilder } from "./builder.ts";
import { EFFICIENCY_ARENA, heapEfficiencyRound } from "./heap_efficiency.ts";
import { Random } from "../support/random.ts";
import { summarise } from "./summary.ts";
import { ALLOC, REALLOC } from "./trace.ts";

function rounds(count: number) {
  const builder = new TraceBuilder();
  const random = new Random(1);
  for (let i = 0; i < count; i++) heapEfficiencyRound(builder, random);
  return builder.finish("rounds");
}

const mean = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length;

Deno.test("heapEfficiencyRound() overfills the arena by one request and frees everything", () => {
  const { peakLiveBytes, leaked } = summarise(rounds(1));
  assert(peakLiveBytes > EFFICIENCY_ARENA && peakLiveBytes <= EFFICIENCY_ARENA + 100_000);
  assertEquals(leaked, 0);
});

Deno.test("heapEfficiencyRound() draws from the distributions of the recipe", () => {
  const { kinds, sizes, alignLogs } = rounds(10);
  const of = (kind: number, values: Iterable<number>) =>
    [...values].filter((_, i) => kinds[i] === kind);
  const [allocs, reallocs] = [of(ALLOC, sizes), of(REALLOC, sizes)];
  assertAlmostEquals(reallocs.length / allocs.length, 40 / 50, 0.02);
  assertAlmostEquals(mean(allocs), (4 + (16 + 10_000) / 2) / 2, 40);
  assertAlmostEquals(mean(reallocs), 50_000, 500);
  assertAlmostEquals(mean(of(ALLOC, alignLogs).map((log) => Number(log === 3))), 0.75, 0.01);
});
