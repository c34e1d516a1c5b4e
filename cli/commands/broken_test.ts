// A broken allocator gets no figures from any command.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { existsSync } from "node:fs";
import { buildC, testWith } from "../../engines/wasm/_test_build.ts";
import { inTempDir } from "../../support/_test_tools.ts";
import { lab } from "../_test_run.ts";

const TRACE = "op,id,size\nalloc,a,8\nalloc,b,8\nfree,a,\n";

/** The commands run side by side, since an endless loop is only waited for. */
async function assertAllFail(cwd: string, engine: string, messages: Record<string, RegExp>) {
  Deno.writeTextFileSync(`${cwd}/t.csv`, TRACE);
  await Promise.all(
    Object.entries(messages).map(async ([line, message]) => {
      const { code, stdout, stderr } = await lab([...line.split(" "), "--engine", engine], { cwd });
      assertEquals([code, stdout], [1, ""], stderr);
      assertMatch(stderr, message);
    }),
  );
  assert(!existsSync(`${cwd}/out`));
}

function inEach(inTrace: RegExp, inScenario: RegExp) {
  return {
    "compare t.csv": inTrace,
    "fit t.csv": inTrace,
    "replay t.csv": inTrace,
    "worst": inScenario,
  };
}

const OVERLAPS = inEach(
  /overlap oracle at step 2 of "t.csv"/,
  /overlap oracle at step \d+ of the scenario/,
);
const LOOPS = inEach(/at step 3 of "t.csv".*endless/, /at step 2 of the scenario "empty heap"/);

Deno.test("an endless loop in TypeScript is named by its step", () =>
  inTempDir((cwd) => {
    const create =
      "create: (_, at) => ({ alloc: () => at += 16, free() { for (;;) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50); } })";
    Deno.writeTextFileSync(`${cwd}/loop.js`, `export default { name: "loop", ${create} };`);
    return assertAllFail(cwd, "./loop.js", LOOPS);
  }));

testWith(
  "clang",
  "a Wasm module that overlaps, or loops, is named by its step",
  () =>
    inTempDir(async (cwd) => {
      const build = (malloc: string, free: string) =>
        buildC(`
        __attribute__((export_name("malloc"))) void *malloc(unsigned long n) { ${malloc} }
        __attribute__((export_name("free"))) void free(void *p) { ${free} }`);
      await assertAllFail(cwd, String(build("return n > 60000 ? 0 : (void *)1024;", "")), OVERLAPS);
      const bump =
        "static unsigned long at = 1024; return n > 99 || at > 9999 ? 0 : (void *)(at += 128);";
      await assertAllFail(cwd, String(build(bump, "for (volatile int i = 1; i;) {}")), {
        "fit t.csv": LOOPS["fit t.csv"],
      });
    }),
);
