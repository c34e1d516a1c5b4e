import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { fileURLToPath } from "node:url";
import { writeFirstFit } from "../../fuzz/_test_allocators.ts";
import { findingsIn } from "../../fuzz/store/finding_folder.ts";
import { filesIn } from "../../reports/_test_runs.ts";
import { inTempDir, outputOf, testNeeding } from "../../support/_test_tools.ts";
import { loadRun } from "../../reports/store/load.ts";
import { discrepancyOf } from "../../reports/store/repeat.ts";
import { shellLine } from "../../support/text.ts";
import { lab } from "../_test_run.ts";

const LAB = [
  Deno.execPath(),
  "run",
  "-qRWES",
  fileURLToPath(new URL("../main.ts", import.meta.url)),
];
const CLUSTER = fileURLToPath(new URL("../../examples/cluster", import.meta.url));
const COMPARE = ["compare", "random:ops=300", "lifo:ops=300", "--repeats=1", "--arena=1M"];
const SMALL = [...COMPARE, "--engine=tlsf", "--no-figures"];

async function succeeds(cwd: string, ...args: string[]) {
  const { code, stderr } = await lab(args, { cwd });
  assertEquals(code, 0, stderr);
}

function assertSameFigures(dir: string, command: string) {
  const whole = loadRun(`${dir}/whole`, command);
  assert(Object.values(whole.tables)[0]!.length > 1);
  assertEquals(
    discrepancyOf(whole.manifest, whole.tables, loadRun(`${dir}/out`, command)),
    undefined,
  );
}

/** Puts an `alloclab` command on the PATH, as installing does. */
function installedIn(dir: string) {
  Deno.writeTextFileSync(`${dir}/alloclab`, `#!/bin/sh\nexec ${shellLine(LAB)} "$@"\n`, {
    mode: 0o755,
  });
  return { PATH: `${dir}:${Deno.env.get("PATH")}` };
}

Deno.test("merge names a killed shard, and once that is run again equals an unsharded run", () =>
  inTempDir(async (dir) => {
    const job = [...COMPARE, "--no-figures"];
    const shard = (i: number) => [...job, "--shard", `${i}/2`, "--out", `shards/${i}`];
    await succeeds(dir, ...job, "--out", "whole");
    await succeeds(dir, ...shard(1));
    const before = filesIn(`${dir}/shards/1`);
    for (const i of [1, 2]) {
      const args = [
        ...LAB.slice(1),
        ...shard(i).map((word) => word.replace("repeats=1", "repeats=999")),
      ];
      const doomed = new Deno.Command(LAB[0]!, { args, cwd: dir }).spawn();
      await new Promise((done) => setTimeout(done, 700));
      doomed.kill("SIGKILL");
      assertEquals((await doomed.status).signal, "SIGKILL");
    }
    assertEquals(filesIn(`${dir}/shards/1`), before);
    const partial = await lab(["merge", "shards/1", "shards/2", "--json"], { cwd: dir });
    assertEquals([partial.code, JSON.parse(partial.stdout).jobs[0].missing], [2, [2]]);
    assertStringIncludes(partial.stderr, "missing shard 2/2");
    await succeeds(dir, ...shard(2));
    await succeeds(dir, "merge", "shards");
    assertSameFigures(dir, "compare");
    const merged = filesIn(`${dir}/out`);
    await succeeds(dir, "merge", "shards/2", "out", "shards/1");
    assertEquals(filesIn(`${dir}/out`), merged);
  }));

Deno.test("merge of fit --tune equals an unsharded run", () =>
  inTempDir(async (dir) => {
    const job = ["fit", "random:ops=200", "--tune", "--engine=tlsf", "--engine=buddy"];
    await succeeds(dir, ...job, "--out=whole");
    for (const i of [1, 2, 3]) await succeeds(dir, ...job, `--shard=${i}/3`, `--out=shards/${i}`);
    await succeeds(dir, "merge", "shards");
    assertEquals(filesIn(`${dir}/out`)["fit.csv"], filesIn(`${dir}/whole`)["fit.csv"]);
  }));

Deno.test("merge lists the findings of a killed shard, with or without finished ones", () =>
  inTempDir(async (dir) => {
    writeFirstFit(
      dir,
      "let walked = 0;",
      'if (size === 9) throw new Error("planted"); let walked = 0;',
    );
    const job = ["fuzz", "./mine.ts", "--keep-going"];
    const args = [...LAB.slice(1), ...job, "--time=1m", "--shard=2/2", "--out=shards/2"];
    const doomed = new Deno.Command(LAB[0]!, { args, cwd: dir, stdout: "null" }).spawn();
    while (findingsIn([`${dir}/shards/2`]).length === 0) {
      await new Promise((go) => setTimeout(go, 20));
    }
    doomed.kill("SIGKILL");
    await doomed.status;
    const saved = findingsIn([`${dir}/shards/2`]).length;
    const merges = async (code: number, out: string, ...dirs: string[]) => {
      const merged = await lab(["merge", ...dirs, "--out", out, "--json"], { cwd: dir });
      assertEquals([merged.code, JSON.parse(merged.stdout).findings], [code, saved], merged.stderr);
      const rows = loadRun(`${dir}/${out}`, "fuzz").tables.findings!;
      assertEquals(
        rows.map((row) => [row.engine, row.shard]),
        Array(saved).fill(["./mine.ts", null]),
      );
      const files = filesIn(`${dir}/${out}`);
      assert(files["report.html"]!.includes("planted") && !files["report.html"]!.includes("None"));
      assertMatch(files["fuzz.md"]!, new RegExp(`\\?[ |]+${saved} +\\|`));
      return `${out}/${rows[0]!.file}`;
    };
    const file = await merges(0, "alone", "shards");
    assertEquals((await lab(["fuzz", "--replay", file], { cwd: dir })).code, 1);
    await succeeds(dir, ...job, "--runs=0", "--shard=1/2", "--out=shards/1");
    await succeeds(dir, "fuzz", "slab", "--runs=0", "--out=plain");
    await merges(0, "plain", "shards/2");
    assertEquals(loadRun(`${dir}/plain`, "fuzz").tables.fuzz!.length, 1);
    await merges(2, "all", "shards");
    await merges(2, "all", "all", "alone", "shards");
    await merges(2, "all", "shards/2");
    await merges(2, "alone", "alone", "shards/1");
    assertEquals(filesIn(`${dir}/alone`), filesIn(`${dir}/all`));
    await succeeds(dir, "fuzz", "slab", "--runs=0", "--shard=1/2", "--out=shards/2");
    assertMatch((await lab(["report", "shards/2"], { cwd: dir })).stderr, /also holds \d+ finding/);
  }));

Deno.test("the documented Slurm lines take the job's id, whether or not a cluster follows it", () =>
  inTempDir(async (dir) => {
    const docs = Deno.readTextFileSync(new URL("../../docs/cluster.md", import.meta.url));
    const [lines] = /^job=[^`]*/m.exec(docs)!;
    for (const printed of ["42", "42;north"]) {
      const sbatch =
        `sbatch() { if [ "$1" = --parsable ]; then echo "${printed}"; else echo "$1"; fi; }`;
      const output = await outputOf(["sh", "-c", `${sbatch}\n${lines}`], dir);
      assertEquals(output, "--dependency=afterany:42\n");
    }
  }));

Deno.test("merge refuses folders that hold nothing, and writes nothing", () =>
  inTempDir(async (dir) => {
    for (const [path, cause] of [[".", "there are no results"], ["typo", "no such folder"]]) {
      const { code, stderr } = await lab(["merge", path!], { cwd: dir });
      assertEquals(code, 2);
      assertStringIncludes(stderr, cause!);
    }
    assertEquals([...Deno.readDirSync(dir)], []);
  }));

testNeeding(
  { "GNU parallel": ["parallel", "--minversion", "20200101"] },
  "the documented GNU parallel line runs a campaign that merge joins",
  async (dir) => {
    const docs = Deno.readTextFileSync(new URL("../../docs/cluster.md", import.meta.url));
    const line = /^parallel .*/m.exec(docs)![0].replace("--time 10m", "tlsf --runs 200");
    await outputOf(["sh", "-c", line], dir, { ...installedIn(dir), PARALLEL_HOME: dir });
    await succeeds(dir, "merge", "shards");
    assertEquals(loadRun(`${dir}/out`, "fuzz").tables.fuzz!.map((row) => row.shard), [1, 2, 3, 4]);
    const corpus = (folder: string) => Object.keys(filesIn(`${dir}/${folder}/corpus/tlsf`));
    const all = new Set([1, 2, 3, 4].flatMap((i) => corpus(`shards/${i}`)));
    assert(all.size >= 4);
    assertEquals(new Set(corpus("out")), all);
  },
);

testNeeding(
  {
    Slurm: ["sh", "-c", "command -v slurmctld && command -v slurmd && command -v munged"],
    "root, for a private network": [
      ...["unshare", "--net", "--pid", "--fork", "--mount-proc"],
      ...["ip", "link", "set", "lo", "up"],
    ],
  },
  "the Slurm job array runs a comparison that merge joins",
  async (dir) => {
    await outputOf(
      [
        ...["timeout", "--signal=KILL", "120", "sh", `${CLUSTER}/with_slurm.sh`],
        ...["sbatch", "--wait", "--array=1-2", `${CLUSTER}/shards.sbatch`, "2", "shards", ...SMALL],
      ],
      dir,
      installedIn(dir),
    );
    await succeeds(dir, "merge", "shards");
    await succeeds(dir, ...SMALL, "--out=whole");
    assertSameFigures(dir, "compare");
  },
);
