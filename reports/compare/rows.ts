/** Flattens what `compare` measures into rows. */
import type {
  CallCosts,
  CompareRow,
  Comparison,
  HeapMap,
  ModelFigures,
} from "../../bench/compare/types.ts";
import { mapValues } from "../../support/collections.ts";
import { certaintyCells, variantCell } from "../marks.ts";
import { fill, type FilledTable } from "../table.ts";
import {
  COSTS,
  type Figures,
  HEAP_MAP,
  type HeapMapRow,
  MODEL_COLUMNS,
  prefixed,
  type ResultRow,
  RESULTS,
  SAMPLES,
  TIMELINE,
} from "./tables.ts";

const OCCUPANCY_STEP = 25;

function perCall(costs: CallCosts | null): Figures<typeof COSTS> {
  return costs === null ? mapValues(COSTS, () => null) : {
    metadataReadsPerOp: costs.reads,
    metadataWritesPerOp: costs.writes,
    l1MissesPerOp: costs.l1Misses,
    l2MissesPerOp: costs.l2Misses,
    cyclesMean: costs.cyclesMean,
    cyclesP50: costs.cyclesP50,
    cyclesP99: costs.cyclesP99,
    cyclesP999: costs.cyclesP999,
    cyclesMax: costs.cyclesMax,
  };
}

function modelCells(model: ModelFigures | null): Figures<typeof MODEL_COLUMNS> {
  if (model === null) return mapValues(MODEL_COLUMNS, () => null);
  const ofKind = (costs: CallCosts | null) => ({ calls: costs?.calls ?? 0, ...perCall(costs) });
  const { accuracy, coverage, ...prefetches } = model.prefetch;
  return {
    ...perCall(model.all),
    ...prefixed("alloc", ofKind(model.alloc)),
    ...prefixed("free", ofKind(model.free)),
    ...prefixed("realloc", ofKind(model.realloc)),
    ...prefixed("copy", model.copies),
    ...prefixed("payload", model.payloads ?? mapValues(model.copies, () => null)),
    l1WriteBacks: model.l1WriteBacks,
    l2WriteBacks: model.l2WriteBacks,
    ...prefixed("prefetches", prefetches),
    prefetchAccuracyRatio: accuracy,
    prefetchCoverageRatio: coverage,
  };
}

function resultOf(row: CompareRow): ResultRow {
  return {
    ...row,
    confidenceLevel: row.confidence,
    utilisationRatio: row.utilisation,
    fragmentationRatio: row.fragmentation,
    internalWasteRatio: row.internalWaste,
    externalFragmentationRatio: row.externalFragmentation,
    externalRootSumSquareRatio: row.externalRootSumSquare,
    externalSumSquareRatio: row.externalSumSquare,
    ...modelCells(row.model),
    ...certaintyCells(row),
    ...variantCell(row.engine),
    // These are filled in once all the rows are known.
    nsPerOpRank: null,
    smallestArenaRank: null,
    cpu: null,
  };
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

export function tablesOf(comparison: Comparison): FilledTable[] {
  return [
    fill(RESULTS, comparison.rows.map(resultOf)),
    fill(SAMPLES, comparison.samples),
    fill(TIMELINE, comparison.timelines),
    fill(HEAP_MAP, comparison.heapMaps.flatMap(rectanglesOf)),
  ];
}
