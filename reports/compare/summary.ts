/** The table and the few lines that lead a comparison: which engine suits which need. */
import { isOurVariant, named, originalOf } from "../../engines/subject/variants.ts";
import { groupsOf } from "../../support/collections.ts";
import { count, counted, figure, listed, percent } from "../../support/text.ts";
import { doubtNotes, marked, variantNotes } from "../marks.ts";
import { type Field, type Grid, gridOf } from "../render/grid.ts";
import { ARENA_TOLERANCE, isConfident, served } from "./ranking.ts";
import {
  beats,
  haveRepeatsEnough,
  isSurelyFaster,
  type Standing,
  type Summary,
} from "./standings.ts";

/** A smaller share of the time or of the arena is not worth a clause. */
const NOTABLE = 0.1;

function names(standings: readonly Standing[]): string {
  return listed(standings.map(({ engine }) => named(engine)));
}

/** Marks a figure of an engine that did less work. */
function atLeast(text: string, { refused }: Standing): string {
  return text !== "" && refused > 0 ? `≥${text}` : text;
}

function refusals({ rows }: Standing): string {
  return listed(
    rows.filter((row) => !served(row)).map((row) =>
      `${counted(row.refused, "request")} of ${row.workload}`
    ),
  );
}

/** Those that have this figure, least first. */
function byFigure(
  standings: readonly Standing[],
  key: "arenaRatio" | "totalRatio" | "cyclesMax",
): Standing[] {
  return standings.filter((standing) => standing[key] !== null).sort((a, b) => a[key]! - b[key]!);
}

function leastTime(need: string, timed: readonly Standing[], all: readonly Standing[]): string[] {
  const [best] = timed;
  if (best === undefined || timed.length < 2) return [];
  const close = timed.filter((other) => other !== best && !isSurelyFaster(best, other));
  const [smallest] = byFigure(all, "arenaRatio");
  const times = (best.arenaRatio ?? 0) / smallest!.arenaRatio!;
  const prices = [
    times > 1 + ARENA_TOLERANCE && `needs ${figure(times)} times the arena of ${smallest!.engine}`,
    best.setupRatio! >= NOTABLE &&
    `has a set-up that adds ${percent(best.setupRatio)} to its replay`,
    best.refused > 0 && `refused ${refusals(best)} in this arena`,
  ].filter((price) => price !== false);
  const doubt = close.length === 0
    ? ""
    : !close.every((other) => haveRepeatsEnough(best, other))
    ? ", though with so few repeats that may be chance"
    : `, though its interval overlaps ${close.length > 1 ? "those" : "that"} of ${names(close)}`;
  const price = prices.length > 0 ? ` It ${listed(prices)}.` : "";
  const time = best.refused > 0
    ? `judged on ${listed(best.rows.filter(served).map((row) => row.workload))} alone`
    : `${figure(best.nsPerOp)} ns an operation`;
  return [`${need}: ${named(best.engine)}, ${time}${doubt}.${price}`];
}

function leastMemory(standings: readonly Standing[]): string[] {
  const sized = byFigure(standings, "arenaRatio");
  const best = sized[0]!;
  const tied = sized.filter(({ arenaRatio }) =>
    arenaRatio! <= best.arenaRatio! * (1 + ARENA_TOLERANCE)
  );
  const how = tied.length > 1 ? `, within ${100 * ARENA_TOLERANCE}% of each other` : "";
  const exact = tied.every((standing) => standing.exact);
  const [lightest] = byFigure(standings, "totalRatio");
  const unknown = tied.filter(({ totalRatio }) => totalRatio === null);
  const isReversed = unknown.length === 0 &&
    tied.every((own) => own.totalRatio! > lightest!.totalRatio! * (1 + ARENA_TOLERANCE));
  const controls = isReversed
    ? [
      `With control structures, ${named(lightest!.engine)} needs least: ${
        figure(lightest!.totalRatio)
      } times, against ${figure(best.totalRatio)}.`,
    ]
    : tied.filter(({ controlRatio }) => controlRatio! >= NOTABLE)
      .map(({ engine, controlRatio }) =>
        `The control structures of ${engine} add ${percent(controlRatio)}.`
      );
  if (unknown.length > 0) {
    controls.push(`What ${names(unknown)} may keep outside the arena is not known.`);
  }
  return [
    [
      `Smallest arena: ${names(tied)}${how}, ${
        marked(`${figure(best.arenaRatio)} times peak live bytes`, { exact })
      }.`,
      ...controls,
    ].join(" "),
  ];
}

function cheapestCall(standings: readonly Standing[]): string[] {
  const modelled = byFigure(standings.filter(({ refused }) => refused === 0), "cyclesMax");
  const tied = modelled.filter(({ cyclesMax }) => cyclesMax === modelled[0]!.cyclesMax);
  if (modelled.length < 2) return [];
  return [
    `Shortest pause: ${names(tied)}, whose dearest call takes ${
      count(tied[0]!.cyclesMax)
    } modelled cycles. That is the most seen here, and no bound: see worst.`,
  ];
}

function beaten(standings: readonly Standing[]): string[] {
  // One that a device can have is the more useful to name.
  const rivals = standings.toSorted((a, b) =>
    Number(isOurVariant(a.engine)) - Number(isOurVariant(b.engine))
  );
  const losers = standings.flatMap((own) => {
    const by = rivals.find((rival) => beats(rival, own));
    return by ? { own, by } : [];
  });
  const clauses = groupsOf(losers, ({ by }) => by.engine)
    .map((group) => `${names(group.map(({ own }) => own))} by ${named(group[0]!.by.engine)}`);
  return clauses.length === 0
    ? []
    : [`Beaten, or at best equalled, on all three: ${clauses.join("; ")}.`];
}

/** Which engine suits which need, and which suit none. */
export function adviceOf({ standings }: Summary): string[] {
  const timed = standings.filter(({ nsPerOp }) => nsPerOp !== null);
  const originals = timed.filter(({ engine }) => !isOurVariant(engine));
  // Where its original is as quick, the first line names that too.
  const isAlike = originals[0] !== undefined &&
    originals[0].engine === originalOf(timed[0]!.engine) &&
    haveRepeatsEnough(timed[0]!, originals[0]) && !isSurelyFaster(timed[0]!, originals[0]);
  const isOurs = !originals.includes(timed[0]!);
  return [
    ...leastTime("Least time", timed, standings),
    ...isOurs && !isAlike ? leastTime("Least time without our variants", originals, standings) : [],
    ...leastMemory(standings),
    ...cheapestCall(standings),
    ...beaten(standings),
  ];
}

const FIELDS: Field<Standing>[] = [
  { title: "engine", left: true, text: ({ engine }) => named(engine) },
  { title: "ns/op", text: (own) => atLeast(figure(own.nsPerOp), own) },
  {
    title: "interval",
    optional: 2,
    text: ({ nsPerOpLow: low, nsPerOpHigh: high }) =>
      low === null ? "" : `${figure(low)}–${figure(high)}`,
  },
  { title: "set-up\nadds", optional: 1, text: (own) => percent(own.setupRatio) },
  {
    title: "smallest arena\nover peak live",
    text: (own) => marked(figure(own.arenaRatio), own) || "none",
  },
  { title: "control\nadds", optional: 3, text: (own) => percent(own.controlRatio) },
  {
    title: "dearest call seen\n(modelled cycles)",
    text: (own) => atLeast(count(own.cyclesMax), own),
  },
];

export function summaryGrid(summary: Summary): Grid {
  const { workloads, standings, isOneCpu } = summary;
  const hurried = standings.filter(({ nsPerOpLow, rows }) =>
    nsPerOpLow !== null && !rows.every(isConfident)
  );
  const partial = standings.filter(({ refused }) => refused > 0);
  const shown = workloads.length > 4 ? counted(workloads.length, "workload") : listed(workloads);
  return gridOf(standings, FIELDS, {
    title: `Summary of ${shown}`,
    answers: adviceOf(summary),
    notes: [
      "Times are this runtime's. " +
      (workloads.length > 1 ? "Times and ratios are geometric means. " : "") +
      `Smallest arenas are within ${
        100 * ARENA_TOLERANCE
      }%; fit gives sizes to ship. Control structures lie outside them.`,
      ...hurried.length > 0
        ? [
          `${
            names(hurried)
          } had too few repeats, on some workload, for a 95% interval: --repeats 6 gives one.`,
        ]
        : [],
      ...isOneCpu
        ? []
        : ["The rows were timed on different CPUs, so their times are not combined."],
      ...groupsOf(partial, refusals).map((group) =>
        `${names(group)} refused ${refusals(group[0]!)}, and so did less work.` +
        (group.every(({ arenaRatio }) => arenaRatio !== null) ? " Try a larger --arena." : "")
      ),
      ...partial.some((own) => own.nsPerOp ?? own.cyclesMax)
        ? ["≥ marks a figure that may therefore be too low."]
        : [],
      ...variantNotes(standings.map(({ engine }) => engine)),
      ...doubtNotes(standings.flatMap(({ rows }) => rows)),
    ],
  });
}
