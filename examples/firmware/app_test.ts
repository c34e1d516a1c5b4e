// The walk-through of docs/firmware.md, on Debian's own newlib-nano.
import { assertEquals, assertStringIncludes } from "@std/assert";
import { lab } from "../../cli/_test_run.ts";
import { testNeeding } from "../../support/_test_tools.ts";
import { ARM, example, RECORDING, runOnBoard } from "./_test_board.ts";

const APP = ["--specs=nano.specs", "-Wall", "-Wextra", "-Werror", example("app.c")];
/** newlib-nano's break moves by whole words. */
const STEP = 4;

testNeeding(ARM, "a Cortex-M3 finishes in the heap that fit gives, and in no less", async (dir) => {
  assertEquals((await runOnBoard(dir, [...APP, ...RECORDING])).code, 0);
  const { stdout } = await lab("fit app.log --engine newlib-nano --json".split(" "), { cwd: dir });
  const [{ exact, arenaBytes, settings: [{ code: line, bytes }] }] = JSON.parse(stdout);
  assertEquals([exact, bytes], [true, arenaBytes]);

  const runWith = (heap: string) => {
    const script = Deno.readTextFileSync(example("board.ld")).replace(/\.heap .*/, heap);
    Deno.writeTextFileSync(`${dir}/sized.ld`, script);
    return runOnBoard(dir, APP, "sized.ld");
  };
  assertEquals(await runWith(line), { code: 0, log: "finished\n" });
  const less = line.replace(`+= ${bytes};`, `+= ${bytes - STEP};`);
  assertEquals(await runWith(less), { code: 1, log: "out of memory\n" });
  assertStringIncludes(Deno.readTextFileSync(example("../../docs/firmware.md")), line);
});
