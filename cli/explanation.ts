/** An explanation of a refusal, in words. */
import type { Explanation, FirstRefusal } from "../bench/refusal/explain.ts";
import { MAP_KEY, type TextMap } from "../bench/refusal/map.ts";
import { type Fit, UNSHRINKABLE } from "../bench/fit/engine_fit.ts";
import type { Cause } from "../bench/request.ts";
import { gridOf } from "../reports/render/grid.ts";
import { type Screen, toTerminal, wrapped } from "../reports/render/terminal.ts";
import { count, counted, size } from "../support/text.ts";
import { addr2lineHint, callerColumns } from "./traces.ts";

const MOST_PINS_SHOWN = 10;
const LABEL_WIDTH = 14;

const MEANINGS: Record<Cause, string> = {
  "truly full": "All the holes together are too little.",
  "fragmented": "There is enough free in all, but no one hole is long enough.",
  "good-fit rounding": "A hole is long enough, but the search rounds the request up to a size " +
    "class and looks no lower.",
  "hole passed over": "A hole is long enough, but the engine does not take it.",
  "this class exhausted": "The request's size class has no room left, and classes do not lend " +
    "to each other.",
  "above the largest block": "With these options it could not be served even in an empty heap.",
  "alignment": "The size alone could be served, but not at this alignment.",
};

function bytes(value: number): string {
  return counted(value, "byte") + (value >= 10_240 ? ` (${size(value)})` : "");
}

function hex(address: number): string {
  return `0x${address.toString(16)}`;
}

function requestText({ op, oldSize, align, ...refusal }: FirstRefusal): string {
  const call = op === "alloc" ? "alloc of" : `realloc from ${count(oldSize)} to`;
  const block = (refusal.blockBytes ?? 0) > refusal.size
    ? `, a block of ${count(refusal.blockBytes)} with header and rounding`
    : "";
  return `${call} ${counted(refusal.size, "byte")} aligned to ${align}${block}`;
}

function causeText({ cause, rule, op }: FirstRefusal): string {
  if (rule !== null) return `${cause}. ${MEANINGS[cause]} ${rule}`;
  const held = op === "realloc" && (cause === "truly full" || cause === "fragmented");
  return `${cause}. ${MEANINGS[cause]}${held ? " The old block is held while it moves." : ""}`;
}

function factLines(refusal: FirstRefusal, columns: number): string[] {
  return [
    ["request", requestText(refusal)],
    ["live", `${bytes(refusal.liveBytes)} in ${counted(refusal.liveBlocks, "block")}`],
    ["free", `${bytes(refusal.freeBytes)} in ${counted(refusal.holes, "hole")}`],
    ["largest hole", bytes(refusal.largestHole)],
    ["cause", causeText(refusal)],
  ].flatMap(([label, text]) =>
    wrapped(text!, columns - LABEL_WIDTH)
      .map((line, i) => (i === 0 ? label! : "").padEnd(LABEL_WIDTH) + line)
  );
}

function pinTable({ pins }: FirstRefusal, screen: Screen): string {
  const total = counted(pins.reduce((sum, pin) => sum + pin.size, 0), "byte");
  const title = pins.length === 1
    ? `This live block (${total}) pins the holes apart; without it the request is served:`
    : `These ${count(pins.length)} live blocks (${total}) pin the holes apart; without them the ` +
      "request is served:";
  const hidden = pins.length - MOST_PINS_SHOWN;
  const shown = pins.slice(0, MOST_PINS_SHOWN);
  const grid = gridOf(shown, [
    { title: "address", text: (pin) => hex(pin.address) },
    { title: "bytes", text: (pin) => count(pin.size) },
    { title: "allocated at step", text: (pin) => count(pin.allocatedAt) },
    { title: "freed at step", text: (pin) => count(pin.freedAt) || "never" },
    ...callerColumns(shown),
  ]);
  const more = hidden > 0 ? [`and ${count(hidden)} more, which --json lists`] : [];
  return [
    ...wrapped(title, screen.columns),
    toTerminal(grid, screen),
    ...more,
    ...addr2lineHint(shown),
  ].join("\n");
}

function mapLines({ start, cellBytes, rows }: TextMap, columns: number): string[] {
  const addresses = rows.map((_, i) => hex(start + i * rows[0]!.length * cellBytes));
  return [
    ...wrapped(`Heap map, ${size(cellBytes)} a character: ${MAP_KEY}`, columns),
    ...rows.map((row, i) => `${addresses[i]!.padStart(addresses.at(-1)!.length)}  ${row}`),
  ];
}

function remedy({ arenaBytes, safeArenaBytes, reason, exact }: Fit): string {
  if (reason === UNSHRINKABLE.reason) return `No size can be given: ${reason}.`;
  if (arenaBytes === null) {
    return `No arena would have served: ${reason}. Try fit --tune, or another engine.`;
  }
  const served = `An arena of ${bytes(arenaBytes)} would have served`;
  if (safeArenaBytes === arenaBytes) return `${served}, as would every larger one tried.`;
  if (safeArenaBytes === null && !exact) return `${served} in the lab, and may not on a device.`;
  if (safeArenaBytes === null) return `${served}, but the largest ones tried do not.`;
  return `${served}. Some larger ones fail; every one tried from ${bytes(safeArenaBytes)} serves.`;
}

export function explanationText(workload: string, result: Explanation, screen: Screen): string {
  const { engine, arenaBytes, ops, refused, refusal, fit } = result;
  const sentence = (text: string) => wrapped(text, screen.columns).join("\n");
  const where = `${engine} in ${bytes(arenaBytes)}`;
  if (refusal === null) {
    return sentence(
      `${where} served all ${counted(ops, "operation")} of ${workload} with no refusal. ` +
        `Peak live: ${bytes(result.peakLiveBytes)}.`,
    );
  }
  return [
    sentence(
      `${where} refused ${counted(refused, "request")} of ${workload}, the first at step ` +
        `${refusal.step} of ${ops}.`,
    ),
    factLines(refusal, screen.columns).join("\n"),
    ...refusal.pins.length > 0 ? [pinTable(refusal, screen)] : [],
    mapLines(refusal.map, screen.columns).join("\n"),
    sentence(remedy(fit!)),
  ].join("\n\n");
}
