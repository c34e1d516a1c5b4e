// Each recorder is compiled and run, and what it wrote is read back.
import { assertEquals, assertMatch } from "@std/assert";
import { fileURLToPath } from "node:url";
import { ARM, RECORDING, runOnBoard } from "../examples/firmware/_test_board.ts";
import { outputOf, testNeeding } from "../support/_test_tools.ts";
import { rowsOf } from "../traces/read/_test_read.ts";
import { readTrace } from "../traces/read/read.ts";
import type { Trace } from "../traces/trace.ts";

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));
const wrapping = (names: string) => names.split(" ").map((name) => `-Wl,--wrap=${name}`);

const RECORDER = here("alloclab_recorder.c");
const STRICT = "-std=c99 -pedantic -Wall -Wextra -Werror -g".split(" ");
const GCC = { gcc: ["gcc", "--version"] };
const RUSTC = { rustc: ["rustc", "--version"] };
const C_NAMES = ["-DALLOCLAB_WRAP_MALLOC", ...wrapping("malloc calloc realloc aligned_alloc free")];
const EVERY_CASE = "alloc,1,100,16 alloc,2,150,16 alloc,3,192,64 alloc,4,40,16 realloc,1,1000 " +
  "alloc,5,0,16 free,4 free,1 free,2 free,5";

async function runOnHost(dir: string, sources: string[], flags: string[]) {
  const files = [RECORDER, ...["host.c", ...sources].map((name) => here(`testdata/${name}`))];
  await outputOf(["gcc", ...STRICT, "-no-pie", ...flags, ...files, "-o", "app"], dir);
  return await outputOf([`${dir}/app`], dir);
}

/** Checks the operations, and returns what addr2line says of the third's caller. */
async function assertLog(log: string, rows: string, failedCalls: number, dir: string, tool = "") {
  const { trace, format, repairs } = await readTrace(log, "in");
  assertEquals([format, repairs.failedCalls, trace.doubts], ["recorder", failedCalls, undefined]);
  assertEquals(await rowsOf(log), rows);
  return await placeOf(trace, 2, dir, tool);
}

function placeOf({ callers }: Trace, index: number, dir: string, tool = "") {
  const caller = callers!.names[callers!.indexes[index]!]!;
  return outputOf([`${tool}addr2line`, "-i", "-e", "app", caller], dir);
}

function lineOf(file: string, text: string) {
  const lines = Deno.readTextFileSync(here(`testdata/${file}`)).split("\n");
  return new RegExp(`${file}:${lines.findIndex((line) => line.includes(text)) + 1}\\b`);
}

testNeeding(GCC, "the C recorder needs no symbol from outside itself", async (dir) => {
  for (const level of ["-O0", "-O2"]) {
    const flags = [level, "-ffreestanding", "-fno-stack-protector", "-fno-pic"];
    await outputOf(["gcc", ...STRICT, ...flags, "-c", RECORDER, "-o", "r.o"], dir);
    assertEquals(await outputOf(["nm", "--undefined-only", "r.o"], dir), "");
  }
});

testNeeding(GCC, "the hooks for the C names record every case", async (dir) => {
  const log = await runOnHost(dir, ["every_case.c"], ["-O2", "-D_ISOC11_SOURCE", ...C_NAMES]);
  assertMatch(await assertLog(log, EVERY_CASE, 2, dir), lineOf("every_case.c", "kept"));

  const lines = log.split(/(?<=\n)/);
  for (let lost = 0; lost < lines.length - 1; lost++) {
    const { trace } = await readTrace(lines.toSpliced(lost, 1).join(""), "in");
    assertEquals(trace.doubts![0], lost === 0 ? "the log began 1 call late" : "1 line was lost");
  }
});

testNeeding(GCC, "calls that the C recorder cannot write show as doubts", async (dir) => {
  const { trace } = await readTrace(await runOnHost(dir, ["printing.c"], C_NAMES), "in");
  assertEquals(trace.doubts, ["the log began 1 call late", "1 line was lost"]);
});

testNeeding(GCC, "the C recorder keeps threads in order, and stops among them", async (dir) => {
  const flags = ["-pthread", "-include", here("testdata/lock.h"), ...C_NAMES];
  const log = await runOnHost(dir, ["threads.c"], flags);
  const { trace } = await readTrace(log, "in");
  assertEquals([trace.kinds.length >= 2000, trace.doubts], [true, undefined]);
  assertMatch(log.slice(-20), /,e\*\w{4}\n$/);
});

testNeeding(GCC, "the C recorder counts past 65,535 with 16-bit pointers", async (dir) => {
  const files = ["host.c", "sixteen_bit.c"].map((name) => here(`testdata/${name}`));
  await outputOf(["gcc", "-w", ...files, "-o", "app"], dir);
  assertEquals(await rowsOf(await outputOf([`${dir}/app`], dir)), "alloc,1,8,16 alloc,2,9,16");
});

testNeeding(GCC, "the hooks for FreeRTOS work with and without pvPortCalloc", async (dir) => {
  for (const kernel of ["-DOLD_KERNEL", "-DNEW_KERNEL"]) {
    const log = await runOnHost(dir, ["freertos/main.c", "freertos/heap.c"], [
      kernel,
      "-DALLOCLAB_WRAP_FREERTOS",
      `-I${here("testdata/freertos")}`,
      ...wrapping("pvPortMalloc pvPortCalloc vPortFree"),
    ]);
    const { trace, repairs } = await readTrace(log, "in");
    assertEquals([repairs.failedCalls, trace.doubts], [1, undefined]);
    assertEquals(await rowsOf(log), "alloc,1,100,16 alloc,2,150,16 free,1");
  }
});

for (const [libc, specs] of [["newlib-nano", ["--specs=nano.specs"]], ["newlib", []]] as const) {
  testNeeding(ARM, `the hooks for ${libc} record every case on a Cortex-M3`, async (dir) => {
    const args = [...STRICT, "-D_DEFAULT_SOURCE", ...specs, here("testdata/every_case.c")];
    const { code, log } = await runOnBoard(dir, [...args, ...RECORDING]);
    assertEquals(code, 0);
    // The full newlib answers realloc(p, 0) with a block.
    const calls = libc === "newlib" ? EVERY_CASE.replace("free,4", "realloc,4,0") : EVERY_CASE;
    const rows = `${calls} alloc,6,13,16 free,6`;
    assertMatch(
      await assertLog(log, rows, 2, dir, "arm-none-eabi-"),
      lineOf("every_case.c", "kept"),
    );
  });
}

async function runRust(dir: string, source: string) {
  const command = "rustc --edition=2021 -Dwarnings -O -g -Cpanic=abort -oapp " +
    "-Cforce-frame-pointers=yes -Crelocation-model=static";
  await outputOf([...command.split(" "), here(`testdata/${source}`)], dir);
  return await outputOf([`${dir}/app`], dir);
}

testNeeding(RUSTC, "the Rust recorder records every case with no standard library", async (dir) => {
  const rows = "alloc,1,100,4 alloc,2,192,64 realloc,1,1000 free,1";
  const place = await assertLog(await runRust(dir, "no_std.rs"), rows, 2, dir);
  assertMatch(place, lineOf("no_std.rs", "4), 1000"));
});

testNeeding(RUSTC, "the Rust recorder is a global allocator for several threads", async (dir) => {
  const { trace } = await readTrace(await runRust(dir, "threads.rs"), "in");
  assertEquals(trace.doubts, undefined);
  assertEquals(trace.sizes.filter((size) => size === 777).length, 2 * 4 * 500);
  assertMatch(
    await placeOf(trace, trace.sizes.indexOf(777), dir),
    lineOf("threads.rs", "Box::new"),
  );
});
