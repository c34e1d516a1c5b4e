/** Flattens what `compare` measures into rows. */
import type { CallCosts, CompareRow, Comparison, HeapMap } from "../../bench/compare/types.ts";
import { CALLS, type HeapMapRow, keyFor } from "./tables.ts";

const OCCUPANCY_STEP = 25;

function prefixed(prefix: string, figures: object | null | undefined): object {
  return Object.fromEntries(
    Object.entries(figures ?? {}).map(([key, value]) => [keyFor(prefix, key), value]),
  );
}

function perCall(costs: CallCosts | null | undefined): object | null {
  return !costs ? null : {
    ...costs,
    metadataReadsPerOp: costs.reads,
    metadataWritesPerOp: costs.writes,
    l1MissesPerOp: costs.l1Misses,
    l2MissesPerOp: costs.l2Misses,
  };
}

function resultOf({ model, ...row }: CompareRow): object {
  return Object.assign(
    {
      ...row,
      confidenceLevel: row.confidence,
      utilisationRatio: row.utilisation,
      fragmentationRatio: row.fragmentation,
      internalWasteRatio: row.internalWaste,
      externalFragmentationRatio: row.externalFragmentation,
      externalRootSumSquareRatio: row.externalRootSumSquare,
      externalSumSquareRatio: row.externalSumSquare,
      l1WriteBacks: model?.l1WriteBacks,
      l2WriteBacks: model?.l2WriteBacks,
      prefetchAccuracyRatio: model?.prefetch.accuracy,
      prefetchCoverageRatio: model?.prefetch.coverage,
    },
    perCall(model?.all),
    ...CALLS.map((call) => prefixed(call, model && (perCall(model[call]) ?? { calls: 0 }))),
    prefixed("copy", model?.copies),
    prefixed("payload", model?.payloads),
    prefixed("prefetches", model?.prefetch),
  );
}

/** Joins cells of one shade, first along time and then across bands that change together. */
export function rectanglesOf(map: HeapMap): HeapMapRow[] {
  const { workload, engine, steps, occupancy, firstAddress, bandBytes } = map;
  const rectangles: HeapMapRow[] = [];
  let below = new Map<string, HeapMapRow>();
  for (let band = 0; band < (occupancy[0]?.length ?? 0); band++) {
    const shades = occupancy.map((bands) =>
      Math.min(100, Math.ceil(bands[band]! / OCCUPANCY_STEP) * OCCUPANCY_STEP)
    );
    const here = new Map<string, HeapMapRow>();
    for (let from = 0, to = 1; to <= shades.length; to++) {
      const shade = shades[from]!;
      if (shades[to] === shade) continue;
      if (shade > 0) {
        const key = `${from} ${to} ${shade}`;
        const rectangle = below.get(key) ?? {
          workload,
          engine,
          fromStep: steps[from - 1] ?? 0,
          toStep: steps[to - 1]!,
          fromAddressBytes: firstAddress + band * bandBytes,
          toAddressBytes: 0,
          maxOccupancyPercent: shade,
        };
        rectangle.toAddressBytes = firstAddress + (band + 1) * bandBytes;
        if (!below.has(key)) rectangles.push(rectangle);
        here.set(key, rectangle);
      }
      from = to;
    }
    below = here;
  }
  return rectangles;
}

export function tablesOf(comparison: Comparison): Record<string, readonly object[]> {
  return {
    results: comparison.rows.map(resultOf),
    samples: comparison.samples,
    timeline: comparison.timelines,
    heap_map: comparison.heapMaps.flatMap(rectanglesOf),
  };
}
