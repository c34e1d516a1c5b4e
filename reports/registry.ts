import { BENCH_REPORT } from "./bench/report.ts";
import { COMPARE_REPORT } from "./compare/report.ts";
import { FIT_REPORT } from "./fit/report.ts";
import { FUZZ_REPORT } from "./fuzz/report.ts";
import type { Report } from "./report.ts";
import { WORST_REPORT } from "./worst/report.ts";

/** In the order in which report.html shows them. */
export const REPORTS: readonly Report[] = [
  COMPARE_REPORT,
  FIT_REPORT,
  WORST_REPORT,
  FUZZ_REPORT,
  BENCH_REPORT,
];

export function reportOf(command: string): Report {
  const report = REPORTS.find((report) => report.command === command);
  if (report === undefined) throw new RangeError(`Cannot report on the command "${command}"`);
  return report;
}
