import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { fileURLToPath } from "node:url";
import { ONE_SIZE, testdata, writeFirstFit } from "../../fuzz/_test_allocators.ts";
import { CorpusFolder } from "../../fuzz/store/corpus_folder.ts";
import { mergeFuzzFolders } from "../../fuzz/store/merge.ts";
import { namesIn } from "../../fuzz/store/stored.ts";
import { inTempDir } from "../../support/_test_tools.ts";
import { lab } from "../_test_run.ts";

const SAMPLES = fileURLToPath(testdata("version_1"));

function deno(args: string[], cwd: string) {
  return new Deno.Command(Deno.execPath(), { args, cwd, stdout: "piped", stderr: "piped" });
}

Deno.test("fuzz saves a finding whose replay and test fail until the fault is mended", () =>
  inTempDir(async (cwd) => {
    writeFirstFit(cwd, ONE_SIZE[0], `${ONE_SIZE[1]} if (size === 7919) console.log("noise");`);
    const found = await lab(["fuzz", "./mine.ts", "--seed", "1", "--runs", "20000", "--json"], {
      cwd,
    });
    assertEquals(found.code, 1);
    const { ops, executions, findings: [{ oracle, message, steps, file }] } = JSON.parse(
      found.stdout,
    );
    assert(ops > executions && steps <= 4);
    // Types are checked, under the default options, as they are for a user.
    const pasted = () => deno(["test", "--no-config", file.replace(/json$/, "ts")], cwd).output();
    const again = await lab(["fuzz", "--replay", `${cwd}/${file}`]);
    assertEquals(again.code, 1);
    assertStringIncludes(again.stdout, message);
    assertStringIncludes(again.stdout, `Rule (${oracle})`);
    assertStringIncludes(new TextDecoder().decode((await pasted()).stdout), message);
    writeFirstFit(cwd);
    assertEquals((await lab(["fuzz", "--replay", file], { cwd })).code, 0);
    assertEquals((await pasted()).code, 0);
  }));

Deno.test("fuzz exits with 2 and the reason for a bad module, finding or flag", () =>
  inTempDir(async (cwd) => {
    const finding = Deno.readTextFileSync(
      `${SAMPLES}/findings/${namesIn(`${SAMPLES}/findings`)[0]}`,
    );
    const files = {
      "syntax.ts": "export default {",
      "shape.js": "export default { name: 'x' };",
      "made.js": "export default { name: 'x', create: () => ({}) };",
      "newer.json": finding.replace('"version": 1', '"version": 2'),
      "cut.json": finding.slice(0, 200),
      "step.json": finding.replace('["alloc", 1,', '["alloc", -1,'),
    };
    for (const [name, text] of Object.entries(files)) {
      Deno.writeTextFileSync(`${cwd}/${name}`, text);
    }
    const cases: [string, RegExp][] = [
      ["absent.ts", /Cannot load the allocator "absent.ts"/],
      ["syntax.ts", /Cannot load the allocator "syntax.ts"/],
      ["shape.js", /default export must be/],
      ["made.js", /alloc is a function/],
      ["--replay newer.json", /version 2/],
      ["--replay cut.json", /Cannot read "cut.json"/],
      ["--replay step.json", /step 1 is not a call/],
      ["--minimise", /--corpus DIR/],
    ];
    for (const [args, reason] of cases) {
      const { code, stdout, stderr } = await lab(["fuzz", ...args.split(" ")], { cwd });
      assertEquals([code, stdout, stderr.trim().split("\n").length], [2, "", 1], stderr);
      assertMatch(stderr, reason);
    }
  }));

Deno.test("fuzz keeps its corpus through Ctrl-C and a kill, resumes it and minimises it", () =>
  inTempDir(async (cwd) => {
    const engine = writeFirstFit(cwd), folder = () => new CorpusFolder(`${cwd}/kept`, engine);
    const main = fileURLToPath(new URL("../main.ts", import.meta.url));
    for (const signal of ["SIGKILL", "SIGINT"] as const) {
      const files = namesIn(folder().path).length;
      const args = [
        "run",
        "-RWES",
        main,
        "fuzz",
        engine,
        "--time",
        "10m",
        "--corpus",
        "kept",
        "--json",
      ];
      const child = deno([...args, "--seed", `${signal.length}`], cwd).spawn();
      while (namesIn(folder().path).length < files + 2) {
        await new Promise((go) => setTimeout(go, 20));
      }
      child.kill(signal);
      const { code, stdout } = await child.output();
      if (signal === "SIGINT") {
        assert(code === 0 && JSON.parse(new TextDecoder().decode(stdout)).ops > 0);
      }
    }
    const resumed = async () =>
      JSON.parse(
        (await lab(["fuzz", engine, "--runs", "0", "--corpus", "kept", "--json"], { cwd })).stdout,
      ).engines[0];
    const before = await resumed(), inputs = folder().read().length;
    assert(before.edges > 30);
    assertEquals(before.notes, []);
    Deno.writeTextFileSync(`${folder().path}/inputs-000000000000.json`, "{");
    assertEquals((await lab(["fuzz", engine, "--minimise", "--corpus", "kept"], { cwd })).code, 0);
    const after = await resumed();
    assert(folder().read().length < inputs);
    assertEquals(after.edges, before.edges);
    assertStringIncludes(after.notes[0], "passed over");
  }));

Deno.test("files of format version 1 open, and merging them twice changes nothing", () =>
  inTempDir(async (out) => {
    for (let i = 0; i < 2; i++) {
      assertEquals(mergeFuzzFolders([SAMPLES, out], out), { corpusFiles: 1, findings: 1 });
    }
    assertEquals(new CorpusFolder(`${out}/corpus`, "tlsf").read()[0]!.steps[0], [
      "alloc",
      1,
      100,
      8,
    ]);
    const file = `${SAMPLES}/findings/${namesIn(`${out}/findings`)[0]}`;
    assertEquals((await lab(["fuzz", "--replay", file])).code, 1);
    assertEquals((await lab(["fuzz", "tlsf", "--replay", file])).code, 0);
  }));
