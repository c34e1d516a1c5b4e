/** Short runs on the files of `testdata/` that between them show every output field and file. */

/** A command line, and the exit code that it must end with. */
export interface Sample {
  /** What its promises are listed under. */
  label: string;
  line: string;
  code?: number;
}

const COMPARE = "compare app.csv --arena 64K --repeats 1 --touch --json";
const FUZZ = "fuzz tlsf --runs 20 --seed 1 --json";
/** A comma in a name brings out the `.pgf.csv` files. */
const WITH_COMMA = "--engine tlsf:wordSize=8,slLen=32";
/** It serves no request of the trace, so there is no arena, but a request and a reason. */
const TOO_SMALL = "--engine slab:blockSize=64";

/** The groups are independent. In a group, a run may read what an earlier one wrote. */
export const SAMPLES: readonly (readonly Sample[])[] = [
  [
    { label: "compare", line: `${COMPARE} ${WITH_COMMA} --no-figures --out before` },
    { label: "compare", line: `${COMPARE} --engine tlsf --baseline before --out after` },
    { label: "fit", line: `fit app.csv --engine tlsf ${TOO_SMALL} --json --out fit` },
    { label: "fit", line: `fit app.csv ${WITH_COMMA} --word-size 8 --align 8 --json --out fit8` },
    { label: "fit", line: "fit app.csv --engine zephyr --margin 10 --budget 1M --json --out fitz" },
    { label: "repeat", line: "repeat fit --out repeated" },
    { label: "report", line: "report fit --out redrawn" },
    { label: "report", line: "report bench.json --out bench" },
    { label: "worst", line: "worst --engine tlsf --arena 64K --runs 2 --json --out worst" },
  ],
  [
    { label: "trace", line: "trace app.csv --json --out trace/converted.csv" },
    { label: "cache", line: "cache app.lackey --json" },
    { label: "replay", line: "replay app.csv --engine tlsf --arena 4K --json" },
    { label: "replay", line: `replay app.csv ${TOO_SMALL} --arena 4K --json` },
    {
      label: "replay --check",
      line: "replay app.csv --engine ./overlapping.js --arena 4K --check --json",
      code: 1,
    },
    { label: "fuzz", line: `${FUZZ} --shard 1/2 --out shards/1` },
    // The shards differ, so that each part of the merged manifest has to keep its own arguments.
    { label: "fuzz", line: `${FUZZ} --shard 2/2 --arena 64K --out shards/2` },
    { label: "merge", line: "merge shards --json --out merged" },
    { label: "fuzz --minimise", line: "fuzz tlsf --minimise --corpus merged/corpus --json" },
    {
      label: "fuzz",
      line: "fuzz ./overlapping.js --runs 200 --seed 1 --json --out found",
      code: 1,
    },
    { label: "fuzz --replay", line: "fuzz --replay finding.json --json", code: 1 },
  ],
];
