import { assertAlmostEquals, assertEquals } from "@std/assert";
import { geometricMean, Histogram, median, medianInterval } from "./statistics.ts";

const upTo = (n: number) => Array.from({ length: n }, (_, i) => n - i);

Deno.test("median() and geometricMean()", () => {
  assertEquals([median([10, 2, 9]), median([10, 2, 9, 1])], [9, 5.5]);
  assertAlmostEquals(geometricMean([2, 8]), 4);
});

Deno.test("medianInterval() picks the order statistics of the sign test's tables", () => {
  assertEquals(medianInterval(upTo(3)), { low: 1, high: 3, confidence: 0.75 });
  assertEquals(medianInterval(upTo(6)), { low: 1, high: 6, confidence: 0.96875 });
  assertEquals(medianInterval(upTo(9)), { low: 2, high: 8, confidence: 1 - 20 / 512 });
  const { low, high } = medianInterval(upTo(100));
  assertEquals([low, high], [40, 61]);
});

Deno.test("Histogram gives percentiles by nearest rank", () => {
  const histogram = new Histogram();
  for (const value of upTo(2000)) histogram.add(value);
  assertEquals([500, 990, 999, 1000].map((rank) => histogram.permille(rank)), [
    1000,
    1980,
    1998,
    2000,
  ]);
});
