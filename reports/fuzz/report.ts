import { groupsOf } from "../../support/collections.ts";
import { type FindingRow, FINDINGS, FUZZ, type FuzzRow } from "./tables.ts";
import { type Field, gridOf } from "../render/grid.ts";
import { type Report, rowsOf } from "../report.ts";
import { count, counted, percent } from "../../support/text.ts";

function campaignFields(sharded: boolean): Field<FuzzRow>[] {
  return [
    { title: "engine", left: true, text: (row) => row.engine },
    { title: "shard", text: (row) => sharded ? count(row.shard) : "" },
    { title: "executions", optional: 2, text: (row) => count(row.executions) },
    { title: "operations", text: (row) => count(row.ops) },
    { title: "ops/s", optional: 3, text: (row) => count(row.opsPerSecond) },
    { title: "edges", optional: 1, text: (row) => count(row.edges) },
    { title: "branches", text: (row) => percent(row.branchCoverageRatio) },
    { title: "corpus", optional: 4, text: (row) => count(row.corpusInputs) },
    { title: "findings", text: (row) => count(row.findings) },
  ];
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
  grids: ({ manifest, tables }) => [
    gridOf(rowsOf(tables, FUZZ), campaignFields(manifest.shards > 1)),
  ],
  figures: () => [],
  conclusions({ tables }) {
    const ops = rowsOf(tables, FUZZ).reduce((sum, row) => sum + row.ops, 0);
    const faults = groupsOf(rowsOf(tables, FINDINGS), (row) => [row.engine, row.file]);
    const answers = faults.map((same) => fault(same[0]!));
    const none = `None found in ${counted(ops, "checked operation")}.`;
    return [{ question: "Faults", answers: answers.length > 0 ? answers : [none] }];
  },
  method: () => [
    "Sequences of calls are mutated under the guidance of coverage and checked by oracles. " +
    "Finding no fault does not prove that there is none.",
  ],
};
