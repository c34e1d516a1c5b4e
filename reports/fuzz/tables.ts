import type { Table } from "../table.ts";

export interface FuzzRow {
  engine: string;
  shard: number;
  seed: number;
  executions: number;
  ops: number;
  edges: number | null;
  totalEdges: number | null;
  branchCoverageRatio: number | null;
  corpusInputs: number | null;
  findings: number;
  elapsedSeconds: number | null;
  opsPerSecond: number | null;
}

export interface FindingRow {
  engine: string;
  shard: number;
  seed: number;
  oracle: string;
  steps: number;
  file: string | null;
  message: string;
}

const CAMPAIGN = [
  { key: "engine", text: true, required: true, about: "The engine as it was typed" },
  { key: "shard", about: "Which shard, counted from 1; 1 without `--shard`" },
  { key: "seed", about: "The seed of the campaign" },
];

export const FUZZ: Table = {
  name: "fuzz",
  about: "One row for each engine and shard.",
  columns: [
    ...CAMPAIGN,
    { key: "executions", required: true, about: "Inputs that were run" },
    { key: "ops", required: true, about: "Checked calls of the allocator" },
    { key: "edges", about: "Edges of the allocator's code that were reached" },
    { key: "totalEdges", about: "Edges that it has" },
    { key: "branchCoverageRatio", about: "The share of its branches that were taken, from 0 to 1" },
    { key: "corpusInputs", about: "Inputs in the corpus at the end" },
    { key: "findings", required: true, about: "Distinct faults" },
    { key: "elapsedSeconds", timing: true, about: "How long it ran" },
    { key: "opsPerSecond", timing: true, about: "`ops / elapsed_seconds`" },
  ],
};

export const FINDINGS: Table = {
  name: "findings",
  about: "One row for each fault that a shard found.",
  columns: [
    ...CAMPAIGN,
    { key: "oracle", text: true, required: true, about: "The rule that was broken" },
    { key: "steps", about: "Steps in the shrunk sequence" },
    { key: "file", text: true, about: "The file for `fuzz --replay`, from the results folder" },
    { key: "message", text: true, prose: true, about: "What went wrong" },
  ],
};
