import type { RankedFit } from "../../bench/fit/tune.ts";
import { certaintyCells } from "../marks.ts";
import { fill, type FilledTable } from "../table.ts";
import { FIT, type FitRow, type SettingRow, SETTINGS } from "./tables.ts";

/** A cell holds one line. */
function oneLine(code: string | null): string | null {
  return code?.replaceAll("\n", " ") ?? null;
}

function rowOf(workload: string, fit: RankedFit): FitRow {
  return {
    ...fit,
    ...certaintyCells(fit),
    workload,
    options: Object.entries(fit.options).map((option) => option.join("=")).join(" "),
    note: fit.notes.join("; "),
    deviceCode: oneLine(fit.deviceCode),
    notModelled: fit.notModelled.join("; "),
  };
}

function settingRows(workload: string, { engine, candidate, settings }: RankedFit): SettingRow[] {
  return settings.flatMap(({ code, bytes, ...setting }) =>
    code.split("\n").map((line) => ({
      workload,
      engine,
      candidate,
      ...setting,
      heapBytes: bytes,
      line,
    }))
  );
}

export function fitTables(workload: string, fits: readonly RankedFit[]): FilledTable[] {
  return [
    fill(FIT, fits.map((fit) => rowOf(workload, fit))),
    fill(SETTINGS, fits.flatMap((fit) => settingRows(workload, fit))),
  ];
}
