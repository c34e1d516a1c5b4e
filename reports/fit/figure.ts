import { groupsOf } from "../../support/collections.ts";
import {
  BLACK,
  ENGINE_AXIS,
  figureSlugs,
  fullWidth,
  labelsOf,
  MOST_ENGINES,
  MOST_WORKLOADS,
  type Spec,
  titled,
  unitFor,
  valueLabels,
  withAxis,
} from "../render/chart.ts";
import type { FitRow } from "./tables.ts";
import type { Figure } from "../report.ts";
import { counted, size } from "../../support/text.ts";

/** Further out than this many times the smallest, a bar would flatten the others. */
const MOST_SPREAD = 6;

/** `freertos (32-bit)`. */
export function withWordSize({ engine, wordSize }: FitRow): string {
  return wordSize === null ? engine : `${engine} (${8 * wordSize}-bit)`;
}

function spec(rows: readonly FitRow[]): Spec {
  const fitted = rows.filter((row) => row.arenaBytes !== null)
    .sort((a, b) => a.arenaBytes! - b.arenaBytes!);
  const shown = fitted.slice(0, MOST_ENGINES);
  const labels = labelsOf(shown.map(withWordSize));
  const safe = (row: FitRow) => row.safeArenaBytes ?? row.arenaBytes!;
  const end = 1.04 * Math.min(Math.max(...shown.map(safe)), MOST_SPREAD * shown[0]!.arenaBytes!);
  const { unit, scale } = unitFor(end);
  const values = shown.map((row, place) => ({
    engine: labels.get(withWordSize(row)),
    place,
    arena: Math.min(end, row.arenaBytes!) / scale,
    safe: Math.min(end, safe(row)) / scale,
    beyond: safe(row) > end,
    label: (row.exact === false ? "~" : "") + size(row.arenaBytes),
  }));
  const x = (field: string) => ({
    field,
    type: "quantitative",
    scale: { domain: [0, end / scale], nice: false },
    axis: { title: `arena (${unit})`, tickCount: 5, format: "~r" },
  });
  const y = withAxis(ENGINE_AXIS, { grid: false });
  const about = ["Whisker: where all sizes tried succeed. Dashes: peak live bytes."];
  if (values.some(({ beyond }) => beyond)) about.push("An arrow goes off the scale.");
  if (shown.some((row) => row.exact === false)) about.push("~ marks a size that is not exact.");
  const failed = rows.length - fitted.length;
  if (failed > 0) about.push(`Not shown: ${counted(failed, "engine")} with no size`);
  const at = (mark: Spec, encoding: Spec, filter?: boolean) => ({
    mark: { color: BLACK, opacity: 1, ...mark },
    encoding: { y, ...encoding },
    transform: filter === undefined ? [] : [{ filter: { field: "beyond", equal: filter } }],
  });
  return {
    ...titled("Smallest arena", rows[0]!.workload, ...about),
    ...fullWidth(values.length),
    data: { values },
    layer: [
      at({ type: "bar", color: "#84b6dc", height: 10 }, { x: x("arena") }),
      at({ type: "rule" }, { x: x("arena"), x2: { field: "safe" } }),
      at({ type: "tick", size: 7, thickness: 1 }, { x: x("safe") }, false),
      at({ type: "point", shape: "triangle-right", filled: true }, { x: x("safe") }, true),
      at(valueLabels(50), { text: { field: "label" } }),
      {
        data: { values: [{ live: rows[0]!.peakLiveBytes / scale }] },
        mark: { type: "rule", color: BLACK, strokeDash: [3, 2] },
        encoding: { x: x("live") },
      },
    ],
  };
}

export function fitFigures(rows: readonly FitRow[]): Figure[] {
  const slugs = figureSlugs(rows.map((row) => row.workload));
  return groupsOf(rows, (row) => row.workload).slice(0, MOST_WORKLOADS)
    .filter((group) => group.some((row) => row.arenaBytes))
    .map((group) => ({
      name: `fit-${slugs.get(group[0]!.workload)}`,
      caption: `The smallest arena in which each engine serves ${group[0]!.workload}.`,
      spec: () => spec(group),
    }));
}
