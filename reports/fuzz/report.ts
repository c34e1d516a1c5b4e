import { groupsOf } from "../../support/collections.ts";
import { type FindingRow, FINDINGS, FUZZ, type FuzzRow } from "./tables.ts";
import { type Field, type Grid, gridOf } from "../render/grid.ts";
import { type Report, type ResultSet, rowsOf } from "../report.ts";
import { isUnlisted, withoutDoubles } from "./unlisted.ts";
import { count, counted, percent } from "../../support/text.ts";

/** A campaign, or the findings on one engine that no campaign lists. */
type Line = Partial<FuzzRow> & Pick<FuzzRow, "engine" | "findings">;

function campaignFields(sharded: boolean): Field<Line>[] {
  return [
    { title: "engine", left: true, text: (row) => row.engine },
    { title: "shard", text: (row) => !row.shard ? "?" : sharded ? count(row.shard) : "" },
    { title: "executions", optional: 2, text: (row) => count(row.executions) },
    { title: "operations", text: (row) => count(row.ops) },
    { title: "ops/s", optional: 3, text: (row) => count(row.opsPerSecond) },
    { title: "edges", optional: 1, text: (row) => count(row.edges) },
    { title: "branches", text: (row) => percent(row.branchCoverageRatio ?? null) },
    { title: "corpus", optional: 4, text: (row) => count(row.corpusInputs) },
    { title: "findings", text: (row) => count(row.findings) },
  ];
}

const UNLISTED = "? marks findings that were saved by a run that was killed or has been run " +
  "again since. Its operations are not counted. fuzz --replay tells whether a fault is still there.";

function grid({ manifest, tables }: ResultSet): Grid {
  const unlisted = groupsOf(rowsOf(tables, FINDINGS).filter(isUnlisted), (row) => row.engine)
    .map((rows): Line => ({ engine: rows[0]!.engine, findings: rows.length }));
  return gridOf([...rowsOf(tables, FUZZ), ...unlisted], campaignFields(manifest.shards > 1), {
    notes: unlisted.length > 0 ? [UNLISTED] : [],
  });
}

function fault({ engine, oracle, steps, message, file }: FindingRow): string {
  const saved = file === null ? "" : ` (${file})`;
  return `${engine}, ${oracle}, in ${counted(steps, "step")}: ${message}${saved}`;
}

export const FUZZ_REPORT: Report = {
  command: "fuzz",
  title: "Fuzzing",
  tables: [FUZZ, FINDINGS],
  unit: ["engine", "shard", "seed"],
  independent: true,
  finish: withoutDoubles,
  grids: (run) => [grid(run)],
  figures: () => [],
  conclusions({ tables }) {
    const ops = rowsOf(tables, FUZZ).reduce((sum, row) => sum + row.ops, 0);
    const faults = groupsOf(rowsOf(tables, FINDINGS), (row) => row.file ?? row);
    const answers = faults.map((same) => fault(same[0]!));
    const none = `None found in ${counted(ops, "checked operation")}.`;
    return [{ question: "Faults", answers: answers.length > 0 ? answers : [none] }];
  },
  method: () => [
    "Sequences of calls are mutated under the guidance of coverage and checked by oracles. " +
    "Finding no fault does not prove that there is none.",
  ],
};
