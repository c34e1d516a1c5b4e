import { defineTable } from "../table.ts";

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
  shard: number | null;
  seed: number | null;
  oracle: string;
  steps: number;
  file: string | null;
  message: string;
}

const CAMPAIGN = {
  engine: { text: true, required: true, about: "The engine as it was typed" },
  shard: "Which shard, counted from 1; 1 without `--shard`",
  seed: "The seed of the campaign",
} as const;

export const FUZZ = defineTable<FuzzRow>({
  name: "fuzz",
  about: "One row for each engine and shard.",
  columns: {
    ...CAMPAIGN,
    executions: { required: true, about: "Inputs that were run" },
    ops: { required: true, about: "Checked calls of the allocator" },
    edges: "Edges of the allocator's code that were reached; in Wasm, of its own functions",
    totalEdges: "Edges that it has",
    branchCoverageRatio: "The share of its branches that were taken, from 0 to 1",
    corpusInputs: "Inputs in the corpus at the end",
    findings: { required: true, about: "Distinct faults" },
    elapsedSeconds: { timing: true, about: "How long it ran" },
    opsPerSecond: { timing: true, about: "`ops / elapsed_seconds`" },
  },
});

export const FINDINGS = defineTable<FindingRow>({
  name: "findings",
  about: "One row for each fault that a shard found. `merge` adds those of shards that were " +
    "killed or run again, with `shard` and `seed` empty.",
  columns: {
    ...CAMPAIGN,
    oracle: { text: true, required: true, about: "The rule that was broken" },
    steps: "Steps in the shrunk sequence",
    file: { text: true, about: "The file for `fuzz --replay`, from the results folder" },
    message: { text: true, prose: true, about: "What went wrong" },
  },
});
