/** Time against memory, with the Pareto front. */
import { isOurVariant } from "../../engines/subject/variants.ts";
import { counted, listed } from "../../support/text.ts";
import {
  BLACK,
  BLUE,
  labelsOf,
  logarithmic,
  MOST_ENGINES,
  type Spec,
  textWidth,
  titled,
  VERMILION,
} from "../render/chart.ts";
import { placeLabels } from "../render/labels.ts";
import type { Figure } from "../report.ts";
import { paretoFront, type Standing, type Summary } from "./standings.ts";

const WIDTH = 290;
const HEIGHT = 210;
/** Room to the right of the last point, as a share of the axis, for its name. */
const ROOM = 0.08;
const KINDS = ["original", "our variant"];

function memoryAxis(ratios: readonly number[]): Spec & { scale: { domain: [number, number] } } {
  const top = Math.max(1.25, ...ratios) ** (1 + ROOM);
  const leads = top <= 2
    ? [1, 1.2, 1.4, 1.6, 1.8, 2]
    : top <= 12
    ? [1, 1.5, 2, 3, 5, 7]
    : top <= 1e3
    ? [1, 3]
    : [1];
  const values = Array.from({ length: 10 }, (_, power) => leads.map((lead) => lead * 10 ** power))
    .flat();
  return {
    field: "memory",
    type: "quantitative",
    scale: { type: "log", domain: [1, top], nice: false } as { domain: [number, number] },
    axis: {
      title: "smallest arena over peak live bytes (log scale)",
      values: values.filter((value) => value <= top),
      labelExpr: "format(datum.value, '~s')",
      labelFlush: false,
    },
  };
}

function spec({ workloads, standings }: Summary, shown: readonly Standing[]): Spec {
  const front = paretoFront(shown);
  const frontOfOriginals = paretoFront(shown.filter(({ engine }) => !isOurVariant(engine)));
  const hasVariants = shown.some(({ engine }) => isOurVariant(engine));
  const labels = labelsOf(shown.map(({ engine }) => engine));
  const x = memoryAxis(shown.map(({ arenaRatio }) => arenaRatio!));
  const times = shown.flatMap((
    own,
  ) => [own.nsPerOpLow || own.nsPerOp!, own.nsPerOpHigh || own.nsPerOp!]);
  const y = logarithmic("ns", "ns per operation (log scale)", times);
  const share = (value: number, [low, high]: number[]): number =>
    Math.log(value / low!) / Math.log(high! / low!);
  const pointOf = (own: Standing) => ({
    memory: own.arenaRatio!,
    ns: own.nsPerOp!,
    low: own.nsPerOpLow || own.nsPerOp!,
    high: own.nsPerOpHigh || own.nsPerOp!,
    kind: KINDS[Number(isOurVariant(own.engine))],
    text: labels.get(own.engine)! + (own.refused > 0 ? " *" : "") + (own.exact ? "" : " (inexact)"),
  });
  const values = shown.map(pointOf);
  const across = (memory: number): number => WIDTH * share(memory, x.scale.domain);
  const down = (ns: number): number =>
    HEIGHT * (1 - share(ns, (y.scale as { domain: number[] }).domain));
  const whiskers = values.map(({ memory, low, high }) => (
    { x: across(memory), y: (down(low) + down(high)) / 2, width: 0, height: down(low) - down(high) }
  ));
  const treads = [front, frontOfOriginals].flatMap((own) =>
    own.map(pointOf).sort((a, b) => a.memory - b.memory).map(({ memory, ns }, i, all) => (
      {
        x: across(memory),
        y: down(ns),
        width: across(all[i + 1]?.memory ?? memory) - across(memory),
        height: 1,
      }
    ))
  );
  const names = values.map(({ memory, ns, text }) => ({
    x: across(memory),
    y: down(ns),
    width: textWidth(text),
  }));
  const places = placeLabels(names, [...whiskers, ...treads], WIDTH, HEIGHT);
  const stairs = (standings: readonly Standing[], style: Spec): Spec => ({
    data: { values: standings.map(pointOf) },
    mark: { type: "line", interpolate: "step-after", strokeWidth: 1, ...style },
    encoding: { x, y },
  });
  const inPixels = (field: string): Spec => ({ field, type: "quantitative", scale: null });
  const byKind = (range: string[]): Spec => ({
    field: "kind",
    title: null,
    scale: { domain: KINDS, range },
    ...hasVariants ? {} : { legend: null },
  });
  const isOriginalsApart = frontOfOriginals.length > 1 &&
    front.some(({ engine }) => isOurVariant(engine));
  const about = [
    `Line: the Pareto front.${isOriginalsApart ? " Dashes: that without our variants." : ""}`,
    ...shown.some(({ refused }) => refused > 0)
      ? ["* refused some requests, so its time may be too low."]
      : [],
    ...shown.length < standings.length
      ? [`Not shown: ${counted(standings.length - shown.length, "engine")}`]
      : [],
  ];
  const placed = { values: values.map(({ text }, i) => ({ text, ...places[i] })) };
  return {
    ...titled("Time against memory", listed(workloads), ...about),
    width: WIDTH,
    height: HEIGHT,
    data: { values },
    layer: [
      {
        mark: { type: "rule", color: "#999" },
        encoding: { x, y: { ...y, field: "low" }, y2: { field: "high" } },
      },
      stairs(front, { color: BLACK }),
      ...isOriginalsApart ? [stairs(frontOfOriginals, { color: BLUE, strokeDash: [3, 2] })] : [],
      {
        data: placed,
        mark: { type: "rule", color: "#bbb", strokeWidth: 0.6 },
        encoding: {
          x: inPixels("fromX"),
          y: inPixels("fromY"),
          x2: { field: "toX" },
          y2: { field: "y" },
        },
      },
      {
        // A variant may lie right on its original, and a diamond leaves a circle showing.
        data: { values: KINDS.flatMap((kind) => values.filter((point) => point.kind === kind)) },
        mark: { type: "point", filled: true, size: 40, opacity: 1 },
        encoding: { x, y, color: byKind([BLUE, VERMILION]), shape: byKind(["circle", "diamond"]) },
      },
      {
        data: placed,
        mark: { type: "text", align: "left", baseline: "middle", fontSize: 10, color: BLACK },
        encoding: { x: inPixels("x"), y: inPixels("y"), text: { field: "text" } },
      },
    ],
  };
}

export function summaryFigures(summary: Summary): Figure[] {
  const shown = summary.standings.filter((own) => own.nsPerOp && own.arenaRatio).slice(
    0,
    MOST_ENGINES,
  );
  if (shown.length < 2) return [];
  const caption =
    "Time in this runtime, with its interval, against the smallest arena. No engine " +
    "on the front is bettered in one without losing in the other.";
  return [{
    name: "summary",
    group: "Summary",
    caption,
    leads: true,
    spec: () => spec(summary, shown),
  }];
}
