import { count, counted } from "../../support/text.ts";
import { type ResultSet, rowsOf } from "../report.ts";
import { FIT, type FitRow, SETTINGS } from "./tables.ts";
import { groupsOf } from "../../support/collections.ts";

function verdictOn(row: FitRow, budgetBytes: number, hasMargin: boolean): string {
  const budget = `the budget of ${counted(budgetBytes, "byte")}`;
  const memoryBytes = hasMargin ? row.marginArenaBytes : row.safeArenaBytes;
  const what = hasMargin ? "safe size with the margin" : "safe size";
  if (memoryBytes === null) return `${row.engine} does not meet ${budget}: it has no ${what}.`;
  const needed = memoryBytes - Number(/\bstart=(\d+)/.exec(row.options ?? "")?.[1] ?? 0);
  const figure = `its ${what} is ${count(needed)}`;
  if (row.withinBudget) return `${row.engine} is within ${budget}: ${figure}.`;
  return needed > budgetBytes
    ? `${row.engine} is over ${budget} by ${count(needed - budgetBytes)}: ${figure}.`
    : `${row.engine} does not meet ${budget}: ${figure}, but that is inexact.`;
}

/** For each engine whether it meets the run's budget, and which of its settings are above it. */
export function budgetVerdicts({ tables, manifest: { options } }: ResultSet): string[] {
  const { budgetBytes, marginPercent } = options;
  if (typeof budgetBytes !== "number") return [];
  return rowsOf(tables, FIT).flatMap((row) => {
    const above = rowsOf(tables, SETTINGS)
      .filter(({ engine, heapBytes }) =>
        row.withinBudget && engine === row.engine && heapBytes > budgetBytes
      );
    return [
      verdictOn(row, budgetBytes, marginPercent !== undefined),
      ...groupsOf(above, ({ where }) => where).map(([setting]) =>
        `Warning: its line for ${setting!.where} needs ${
          count(setting!.heapBytes)
        }, which is above the budget.`
      ),
    ];
  });
}
