import type { WorstRow } from "../../bench/worst/types.ts";
import { named } from "../../engines/subject/variants.ts";
import { distinct, groupsOf } from "../../support/collections.ts";
import {
  BLACK,
  BLUE,
  labelsOf,
  logarithmic,
  MOST_ENGINES,
  panels,
  type Spec,
  titled,
  VERMILION,
} from "../render/chart.ts";
import { CALLS } from "../compare/tables.ts";
import { arenasOf, basisOf, growthOf, isEstimate } from "./lines.ts";

export function worstSpec(rows: readonly WorstRow[]): Spec {
  const engines = groupsOf(rows, (row) => row.engine).slice(0, MOST_ENGINES);
  const labels = labelsOf(rows.map((row) => named(row.engine)), 126);
  const arenas = arenasOf(rows);
  const ticks = distinct([arenas[0], arenas[arenas.length >> 1], arenas.at(-1)]);
  const labelExpr = "datum.value >= 1048576 ? format(datum.value / 1048576, '.3~r') + 'M' : " +
    "format(datum.value / 1024, '.3~r') + 'K'";
  const by = (range: unknown[]) => ({
    field: "operation",
    title: null,
    scale: { domain: CALLS, range },
  });
  const specs = engines.map((own, i) => ({
    heading: labels.get(named(own[0]!.engine))!,
    remark: `${growthOf(own)}, ${basisOf(own)}`,
    data: {
      values: own.filter((row) => !isEstimate(row)).map((
        { operation, arenaBytes, maxAccesses },
      ) => ({ operation, arenaBytes, maxAccesses })),
    },
    encoding: {
      x: {
        field: "arenaBytes",
        type: "quantitative",
        scale: { type: "log", base: 2, domain: [arenas[0], arenas.at(-1)], padding: 5 },
        axis: {
          title: i >= engines.length - 2 ? "arena (bytes, log scale)" : null,
          values: ticks,
          labelExpr,
        },
      },
      y: logarithmic(
        "maxAccesses",
        i % 2 ? null : "accesses (log)",
        own.filter((row) => !isEstimate(row)).map((row) => row.maxAccesses!),
        4,
      ),
      color: by([BLUE, VERMILION, BLACK]),
    },
    layer: [
      { mark: { type: "line", strokeWidth: 1 } },
      {
        mark: { type: "point", size: 22, strokeWidth: 1, opacity: 1 },
        encoding: { shape: by(["circle", "square", "triangle-up"]) },
      },
    ],
  }));
  const about = "Most metadata accesses in one call. Scales differ between panels.";
  return {
    ...titled(
      "Worst case against arena size",
      "",
      about,
      ...rows.some(isEstimate) ? ["A line ends where an arena would take too long."] : [],
    ),
    ...panels(specs, 70),
  };
}
