/** What changed between two runs of `compare`. */
import { distinct, groupsOf } from "../../support/collections.ts";
import { type ChangeRow, type FigureKey, type ResultRow, RESULTS, TIMELINE } from "./tables.ts";
import { type Field, type Grid, gridOf } from "../render/grid.ts";
import type { Manifest } from "../store/manifest.ts";
import { areFarApart, isConfident, served, timed, whollyBelow } from "./ranking.ts";
import { type ResultSet, rowsOf } from "../report.ts";
import { columnName } from "../table.ts";
import { count, counted, figure, listed, percent } from "../../support/text.ts";

/** Intervals cover the noise within a run. Between two runs a machine drifts by more. */
const LEAST_CHANGE = 0.1;
const TIME = "ns_per_op";
const NOISE = "within noise";
const FROM_SCRIPT = "The baseline was saved by a script, and records neither its options nor " +
  "hashes of its traces. Traces were matched by name, by length and, where an engine served all " +
  "of one, by live bytes over time.";
const EXACT = RESULTS.columns
  .filter(({ text, boolean, timing, key }) =>
    !text && !boolean && !timing && !["confidenceLevel", "smallestArenaRank"].includes(key)
  )
  .map(({ key }) => key as FigureKey);
/** The others mostly follow from these. */
const HEADLINE = ([
  "nsPerOp",
  "refused",
  "smallestArenaBytes",
  "footprintBytes",
  "internalWasteRatio",
  "cyclesMean",
  "cyclesMax",
] satisfies FigureKey[]).map((key) => columnName({ key }));

function timeVerdict(before: ResultRow, now: ResultRow): string {
  if (!timed(before) || !timed(now)) return "requests were refused";
  if (before.cpu !== now.cpu) return "another CPU";
  const [fast, slow] = before.nsPerOp! < now.nsPerOp! ? [before, now] : [now, before];
  const isFar = areFarApart(fast.nsPerOpHigh, slow.nsPerOpLow);
  if (!isFar && ![before, now].every(isConfident)) return "too few repeats";
  if (!whollyBelow(fast, slow) || slow.nsPerOp! < fast.nsPerOp! * (1 + LEAST_CHANGE)) return NOISE;
  return fast === now ? "faster" : "slower";
}

/** A manifest's inputs begin with its traces, in the order of its workloads. */
function traceHash({ inputs, workloads }: Manifest, workload: string): string | undefined {
  return inputs[workloads.indexOf(workload)]?.sha256;
}

/** What a trace shows of itself in the rows of any engine that served all of it. */
function liveBytesOf({ tables }: ResultSet, workload: string): string | undefined {
  const whole = rowsOf(tables, RESULTS).find((row) => row.workload === workload && served(row));
  const points = rowsOf(tables, TIMELINE)
    .filter((point) => point.workload === workload && point.engine === whole?.engine);
  return whole && [whole.peakLiveBytes, ...points.map((point) => point.liveBytes)].join();
}

/** `saveComparison` is not given the traces, so its folders have no hashes to go by. */
function isSameTrace(baseline: ResultSet, run: ResultSet, workload: string): boolean {
  const hash = traceHash(baseline.manifest, workload);
  if (hash !== undefined) return hash === traceHash(run.manifest, workload);
  const [opsBefore, opsNow] = [baseline, run]
    .map(({ tables }) => rowsOf(tables, RESULTS).find((row) => row.workload === workload)?.ops);
  const [before, now] = [baseline, run].map((results) => liveBytesOf(results, workload));
  return opsBefore === opsNow && (before === undefined || now === undefined || before === now);
}

export function changesOf(baseline: ResultSet, run: ResultSet): ChangeRow[] {
  const earlier = rowsOf(baseline.tables, RESULTS);
  return rowsOf(run.tables, RESULTS).flatMap((now) => {
    const { workload, engine } = now;
    const change = (
      metric: string,
      baselineValue: number | null,
      value: number | null,
      verdict: string,
    ): ChangeRow => {
      const changeRatio = baselineValue && value !== null ? value / baselineValue - 1 : null;
      return { workload, engine, metric, baselineValue, value, changeRatio, verdict };
    };
    const before = earlier.find((row) => row.workload === workload && row.engine === engine);
    if (before === undefined) return change(TIME, null, now.nsPerOp, "not in the baseline");
    if (!isSameTrace(baseline, run, workload)) {
      return change(TIME, null, now.nsPerOp, "another trace of that name");
    }
    const verdict = timeVerdict(before, now);
    return [
      change(TIME, verdict === "another CPU" ? null : before.nsPerOp, now.nsPerOp, verdict),
      ...EXACT.filter((key) => before[key] !== now[key])
        .filter((key) => before[key] !== null && now[key] !== null)
        .map((key) => change(columnName({ key }), before[key], now[key], "changed")),
    ];
  });
}

/** What else could explain a change. */
export function baselineNotes(
  { manifest: before }: ResultSet,
  { manifest: now }: ResultSet,
): string[] {
  const isFromScript = before.args === null;
  const settings = (manifest: Manifest): Record<string, unknown> => ({
    ...isFromScript ? {} : manifest.options,
    "version of alloclab": manifest.alloclab,
    "version of V8": manifest.parts[0]!.v8,
  });
  const differing = distinct([now, before].flatMap((manifest) => Object.keys(settings(manifest))))
    .filter((name) =>
      JSON.stringify(settings(before)[name]) !== JSON.stringify(settings(now)[name])
    );
  return [
    ...isFromScript ? [FROM_SCRIPT] : [],
    ...differing.length === 0 ? [] : [`The baseline differs in: ${listed(differing)}.`],
  ];
}

const exactly = (value: number | null) => Number.isInteger(value) ? count(value) : figure(value);

const FIELDS: Field<ChangeRow>[] = [
  { title: "workload", left: true, text: (row) => row.workload },
  { title: "engine", left: true, text: (row) => row.engine },
  { title: "metric", left: true, text: (row) => row.metric },
  { title: "baseline", text: (row) => exactly(row.baselineValue) },
  { title: "now", text: (row) => exactly(row.value) },
  { title: "change", text: (row) => percent(row.changeRatio).replace(/^\d/, "+$&") },
  { title: "verdict", left: true, optional: 1, text: (row) => row.verdict },
];

export function changesGrid(changes: readonly ChangeRow[]): Grid {
  const isReal = (row: ChangeRow) => ["faster", "slower", "changed"].includes(row.verdict);
  const real = changes.filter(isReal);
  const shown = real.filter((row) => HEADLINE.includes(row.metric));
  const others = groupsOf(changes.filter((row) => !isReal(row)), (row) => row.verdict);
  const notes = others.map(({ length, 0: row }) =>
    row!.verdict === NOISE
      ? `${counted(length, "time")} within noise: the intervals overlap, or the medians are ` +
        `under ${LEAST_CHANGE * 100}% apart.`
      : `${counted(length, "time")} not compared: ${row!.verdict}.`
  );
  if (real.length === 0) notes.unshift("No change beyond noise in what could be compared.");
  if (real.length > shown.length) {
    notes.push(`changes.csv has ${counted(real.length - shown.length, "other changed figure")}.`);
  }
  return gridOf(shown, FIELDS, { title: "Changes from the baseline", notes });
}
