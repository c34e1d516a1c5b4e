import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import type { HeapMap } from "../../bench/compare/types.ts";
import { Random } from "../../support/random.ts";
import { awkwardRuns, compareRun, result } from "../_test_runs.ts";
import { figureSlugs, labelsOf } from "./chart.ts";
import { COMPARE_REPORT } from "../compare/report.ts";
import { rectanglesOf } from "../compare/rows.ts";
import { reportOf } from "../registry.ts";
import { toSvg } from "./svg.ts";

/** The busiest map there can be: every cell drawn at random. */
function noise(ops: number): HeapMap {
  const random = new Random(1);
  const steps = Array.from({ length: 128 }, (_, i) => ops / 128 * (i + 1));
  const occupancy = steps.map(() => Array.from({ length: 64 }, () => random.pick([0, 1, 50, 99])));
  return { workload: "w", engine: "a", firstAddress: 32, bandBytes: 16, steps, occupancy };
}

Deno.test("rectanglesOf() covers each live cell once, in its shade", () => {
  const map = noise(128);
  const painted = map.steps.map(() => Array(64).fill(0));
  for (const cell of rectanglesOf(map)) {
    for (let step = cell.fromStep; step < cell.toStep; step++) {
      for (let address = cell.fromAddressBytes; address < cell.toAddressBytes; address += 16) {
        painted[step]![(address - 32) / 16] += cell.maxOccupancyPercent;
      }
    }
  }
  const shades: Record<number, number> = { 0: 0, 1: 25, 50: 50, 99: 100 };
  assertEquals(painted, map.occupancy.map((bands) => bands.map((live) => shades[live])));
  const full = map.occupancy.map((bands) => bands.map(() => 100));
  assertEquals(rectanglesOf({ ...map, occupancy: full }).length, 1);
});

Deno.test("a heap map of ten million operations stays under 400 kB an engine", async () => {
  const run = compareRun([result("a", 10, { ops: 1e7 })]);
  const tables = { ...run.tables, heap_map: rectanglesOf(noise(1e7)).map((cell) => ({ ...cell })) };
  const svg = await toSvg(COMPARE_REPORT.figures({ ...run, tables }).at(-1)!);
  assert(svg.length > 100_000 && svg.length < 400_000, `${svg.length}`);
});

Deno.test("every figure keeps names as text, within one column", async () => {
  for (const run of awkwardRuns()) {
    for (const figure of reportOf(run.manifest.command).figures(run)) {
      const svg = await toSvg(figure);
      assertStringIncludes(svg, "=1+1&lt;img src=x&gt;_50%");
      for (const name of ["constructor", "__proto__"]) assertStringIncludes(svg, name);
      assert(!/<img|<script|NaN|undefined|\p{Cc}./u.test(svg), figure.name);
      const width = Number(/width="(\d+)"/.exec(svg)![1]);
      assert(width >= 300 && width <= 360, `${figure.name} is ${width} px wide`);
    }
  }
});

Deno.test("labels and file names stay different when shortened", () => {
  const [a, b] = ["a", "b"].map((letter) => `${"x".repeat(40)}${letter}${"y".repeat(40)}`);
  assertEquals(new Set(labelsOf([a!, b!]).values()).size, 2);
  assertEquals([...figureSlugs(["A.csv", "a/csv", "../日本", "A.csv"]).values()], [
    "a-csv",
    "a-csv-2",
    "trace",
  ]);
});
