import type { TimelinePoint } from "../../bench/compare/types.ts";
import { named } from "../../engines/subject/variants.ts";
import { distinct, groupsOf } from "../../support/collections.ts";
import {
  BLACK,
  BLUE,
  ENGINE_AXIS,
  figureSlugs,
  fullWidth,
  labelsOf,
  logarithmic,
  MOST_ENGINES,
  MOST_WORKLOADS,
  PALE,
  panels,
  type Spec,
  textWidth,
  titled,
  unitFor,
  valueLabels,
  VERMILION,
  withAxis,
} from "../render/chart.ts";
import { CALLS, type HeapMapRow, keyFor, type ResultRow } from "./tables.ts";
import { type Ranking, rankingsOf, served, timed } from "./ranking.ts";
import type { Figure } from "../report.ts";
import { counted, figure, percent, size } from "../../support/text.ts";

const TAIL = { cyclesP50: "median", cyclesP99: "p99", cyclesP999: "p99.9", cyclesMax: "maximum" };
/** A coarse timer can read 0, which a logarithmic scale has no place for. */
const LEAST_NS = 0.01;
/** Evenly spaced in lightness, so that they keep their order in greyscale. */
const SHADES = ["#cfe3f3", "#84b6dc", "#2f7cb8", "#08306b"];

function leftOut(rows: readonly ResultRow[]): string[] {
  const { length } = rows.filter((row) => !served(row));
  return length > 0 ? [`Not shown: ${counted(length, "engine")} that refused requests`] : [];
}

function timeSpec({ name, rows }: Ranking): Spec {
  const shown = rows.filter(timed).slice(0, MOST_ENGINES);
  const labels = labelsOf(shown.map((row) => named(row.engine)));
  const values = shown.map((row, place) => ({
    engine: labels.get(named(row.engine)),
    place,
    ns: row.nsPerOp || LEAST_NS,
    low: (row.nsPerOpLow ?? row.nsPerOp) || LEAST_NS,
    high: (row.nsPerOpHigh ?? row.nsPerOp) || LEAST_NS,
    label: figure(row.nsPerOp),
  }));
  const level = distinct(shown.map((row) => percent(row.confidenceLevel))).join(" or ");
  const about = level ? `Median and ${level} interval` : "One worker, so no interval";
  const x = logarithmic("ns", "ns (log scale)", values.flatMap(({ low, high }) => [low, high]));
  const at = (field: string) => ({ x: { ...x, field } });
  const cap = { type: "tick", color: BLACK, size: 7, thickness: 1, opacity: 1 };
  return {
    ...titled("Time per operation", name, `${about}, in this runtime`, ...leftOut(rows)),
    ...fullWidth(values.length),
    data: { values },
    encoding: { y: ENGINE_AXIS },
    layer: [
      { mark: { type: "rule", color: BLACK }, encoding: { ...at("low"), x2: { field: "high" } } },
      { mark: cap, encoding: at("low") },
      { mark: cap, encoding: at("high") },
      { mark: { type: "circle", color: BLUE, size: 30, opacity: 1 }, encoding: at("ns") },
      { mark: valueLabels(34), encoding: { text: { field: "label" } } },
    ],
  };
}

function tailSpec(rows: readonly ResultRow[]): Spec {
  const shown = rows.filter((row) => served(row) && row.cyclesMax).slice(0, MOST_ENGINES);
  const labels = labelsOf(shown.map((row) => named(row.engine)));
  const values = CALLS.flatMap((call) =>
    shown.flatMap((row, place) =>
      (Object.keys(TAIL) as (keyof typeof TAIL)[]).flatMap((key) => {
        const statistic = TAIL[key];
        const cycles = row[keyFor(call, key)];
        return cycles
          ? { call, engine: labels.get(named(row.engine))!, place, statistic, cycles }
          : [];
      })
    )
  );
  const x = logarithmic("cycles", "modelled cycles (log scale)", values.map((v) => v.cycles));
  const by = (range: unknown[]) => ({
    field: "statistic",
    title: null,
    scale: { domain: Object.values(TAIL), range },
  });
  const longest = Math.max(...values.map(({ engine }) => textWidth(engine)));
  const point = {
    type: "point",
    filled: true,
    size: 36,
    opacity: 1,
    stroke: BLACK,
    strokeWidth: 0.6,
  };
  const layer = [
    {
      mark: { type: "line", color: "#999", strokeWidth: 1 },
      encoding: { detail: { field: "engine" } },
    },
    {
      mark: point,
      encoding: {
        shape: by(["circle", "square", "triangle-up", "diamond"]),
        color: by(["white", PALE, VERMILION, BLACK]),
      },
    },
  ];
  const vconcat = groupsOf(values, ({ call }) => call).map((values, i, { length }) => ({
    data: { values },
    width: 290 - longest,
    height: { step: 12 },
    encoding: {
      y: withAxis(ENGINE_AXIS, {
        title: values[0]!.call,
        titleFontWeight: "bold",
        minExtent: longest + 5,
      }),
      x: i === length - 1 ? x : withAxis(x, { title: null, labels: false }),
    },
    layer,
  }));
  const title = titled("Tail of a call's cost", rows[0]!.workload, "Cache model", ...leftOut(rows));
  return { ...title, vconcat, spacing: 6 };
}

/** One panel for each different series. Engines that give the same addresses share theirs. */
function panelsOf<T extends { engine: string }>(
  rows: readonly ResultRow[],
  series: readonly T[],
  draw: (points: T[], x: (field: string) => Spec) => Spec,
): Spec {
  const labels = labelsOf(rows.map((row) => row.engine));
  const refused = (engine: string) => rows.find((row) => row.engine === engine)?.refused ?? 0;
  const byEngine = groupsOf(series.filter(({ engine }) => labels.has(engine)), (p) => p.engine);
  const alike = groupsOf(
    byEngine.slice(0, MOST_ENGINES),
    (points) => [refused(points[0]!.engine), points.map((point) => ({ ...point, engine: "" }))],
  );
  const specs = alike.map((group, i) => {
    const engines = group.map((points) => points[0]!.engine);
    const names = engines.map((engine) => labels.get(engine)!);
    const remark = refused(engines[0]!) > 0
      ? [`(${counted(refused(engines[0]!), "refusal")})`]
      : [];
    const x = (field: string) => ({
      field,
      type: "quantitative",
      scale: { domain: [0, rows[0]!.ops], nice: false },
      axis: {
        title: i >= alike.length - 2 ? "operations" : null,
        labelExpr: "format(datum.value, '~s')",
        tickCount: 3,
        tickMinStep: 1,
        grid: false,
      },
    });
    const joined = [names.join(", "), ...remark].join(" ");
    return {
      heading: textWidth(joined, 10, true) <= 136 ? joined : [...names, ...remark],
      ...draw(group[0]!, x),
    };
  });
  return panels(specs, 64);
}

function bytesAxis(field: string, title: string | string[], domain: number[]): Spec {
  const axis = { title, titlePadding: 2, tickCount: 3, format: "~r", grid: false };
  return { field, type: "quantitative", scale: { domain, nice: false, zero: false }, axis };
}

function memorySpec(rows: readonly ResultRow[], timeline: readonly TimelinePoint[]): Spec {
  const about = "Line: footprint. Area: live bytes. Scales differ between panels.";
  return {
    ...titled("Memory over time", rows[0]!.workload, about),
    ...panelsOf(rows, timeline, (points, x) => {
      const top = Math.max(1, ...points.flatMap((p) => [p.footprintBytes, p.liveBytes]));
      const { unit, scale } = unitFor(top);
      const values = [{ step: 0, liveBytes: 0, footprintBytes: 0 }, ...points].map((point) => ({
        step: point.step,
        live: point.liveBytes / scale,
        footprint: point.footprintBytes / scale,
      }));
      const y = (field: string) => ({ y: bytesAxis(field, unit, [0, 1.05 * top / scale]) });
      return {
        data: { values },
        encoding: { x: x("step") },
        layer: [
          { mark: { type: "area", color: SHADES[1] }, encoding: y("live") },
          { mark: { type: "line", color: BLACK, strokeWidth: 1.2 }, encoding: y("footprint") },
        ],
      };
    }),
  };
}

function heapMapSpec(rows: readonly ResultRow[], rectangles: readonly HeapMapRow[]): Spec {
  return {
    ...titled("Heap map", rows[0]!.workload, "Address against time. White holds nothing live."),
    ...panelsOf(rows, rectangles, (cells, x) => {
      const top = cells.reduce((most, cell) => Math.max(most, cell.toAddressBytes), 0);
      const bottom = cells.reduce((least, cell) => Math.min(least, cell.fromAddressBytes), top);
      // A small heap high in the arena is measured from where it starts.
      const base = bottom > top - bottom && top > 1024 ? bottom : 0;
      const { unit, scale } = unitFor(top - base);
      const title = base > 0 ? [unit, `above ${size(base)}`] : unit;
      const values = cells.map((cell) => ({
        from: cell.fromStep,
        to: cell.toStep,
        low: (cell.fromAddressBytes - base) / scale,
        high: (cell.toAddressBytes - base) / scale,
        share: cell.maxOccupancyPercent,
      }));
      return {
        data: { values },
        view: { stroke: "#bbb" },
        mark: "rect",
        encoding: {
          x: x("from"),
          x2: { field: "to" },
          y: bytesAxis("low", title, [(bottom - base) / scale, (top - base) / scale]),
          y2: { field: "high" },
          color: {
            field: "share",
            type: "ordinal",
            scale: { domain: [25, 50, 75, 100], range: SHADES },
            legend: { title: "live, up to", titleOrient: "left", labelExpr: "datum.value + '%'" },
          },
        },
      };
    }),
  };
}

export function compareFigures(
  results: readonly ResultRow[],
  timeline: readonly TimelinePoint[],
  heapMap: readonly HeapMapRow[],
): Figure[] {
  const workloads = groupsOf(results, (row) => row.workload).slice(0, MOST_WORKLOADS);
  const rankings = rankingsOf(results).filter((ranking) => ranking.rows.some(timed));
  const slugs = figureSlugs([
    ...results.map((row) => row.workload),
    ...rankings.map(({ name }) => name),
  ]);
  return workloads.flatMap((rows) => {
    const { workload } = rows[0]!;
    const points = timeline.filter((point) => point.workload === workload);
    const cells = heapMap.filter((cell) => cell.workload === workload);
    const figures: Figure[] = [];
    const add = (kind: string, name: string, caption: string, spec: () => Spec) =>
      figures.push({ name: `${kind}-${slugs.get(name)}`, group: workload, caption, spec });
    for (const ranking of rankings.filter(({ rows }) => rows[0]!.workload === workload)) {
      add("time", ranking.name, `Time per operation on ${ranking.name}.`, () => timeSpec(ranking));
    }
    if (rows.some((row) => served(row) && row.cyclesMax)) {
      add("cycles", workload, `The tail of modelled cycles on ${workload}.`, () => tailSpec(rows));
    }
    if (points.length > 0) {
      const caption = `Live bytes and footprint over time on ${workload}.`;
      add("memory", workload, caption, () => memorySpec(rows, points));
    }
    if (cells.length > 0) {
      const caption = `Heap map of ${workload}: pale bands are mostly holes, headers or rounding.`;
      add("heap-map", workload, caption, () => heapMapSpec(rows, cells));
    }
    return figures;
  });
}
