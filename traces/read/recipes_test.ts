// The commands in docs/traces.md are run as they stand there.
import { assertEquals } from "@std/assert";
import { outputOf, testNeeding } from "../../support/_test_tools.ts";
import { summarise } from "../summary.ts";
import { readTrace } from "./read.ts";

const GCC = { gcc: ["gcc", "--version"] };
const MANUAL = Deno.readTextFileSync(new URL("../../docs/traces.md", import.meta.url));

/** Builds `main` as ./app, runs the manual's block that has these words, and reads app.log. */
async function recorded(dir: string, words: string, main: string) {
  const source = `#include <malloc.h>\n#include <stdlib.h>\nint main(void) { ${main} }`;
  Deno.writeTextFileSync(`${dir}/app.c`, source);
  await outputOf(["gcc", "-w", "app.c", "-o", "app"], dir);
  const blocks = Array.from(MANUAL.matchAll(/```sh\n(.*?)```/gs), ([, block]) => block!);
  await outputOf(["sh", "-ec", blocks.find((block) => block.includes(words))!], dir);
  return await readTrace(Deno.readFileSync(`${dir}/app.log`), "app.log");
}

testNeeding(GCC, "the mtrace recipe survives a child process", async (dir) => {
  const main = 'for (int i = 0; i < 200; i++) malloc(1000); system("true");';
  const { trace } = await recorded(dir, "MALLOC_TRACE", main);
  assertEquals([summarise(trace).peakLiveBytes, trace.doubts], [200_000, undefined]);
});

testNeeding(
  { ...GCC, "ltrace, and leave to use ptrace": ["ltrace", "-L", "true"] },
  "the ltrace recipe sees aligned allocations",
  async (dir) => {
    const main = "void *p; posix_memalign(&p, 256, 1000); free(p); free(aligned_alloc(64, 128));" +
      "free(memalign(32, 8)); free(valloc(5000));";
    const { trace, explicitAlignments } = await recorded(dir, "ltrace -f", main);
    assertEquals([explicitAlignments, trace.doubts], [
      { 32: 1, 64: 1, 256: 1, 4096: 1 },
      undefined,
    ]);
    assertEquals(summarise(trace).leaked, 0);
  },
);
