import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import {
  buildC,
  buildCase,
  buildRust,
  buildWat,
  NAMED,
  patched,
  scratchFile,
  sourceOf,
  testWith,
} from "../../engines/wasm/_test_build.ts";
import { Random } from "../../support/random.ts";
import { QUICK } from "../execute/check_level.ts";
import { Executor } from "../execute/executor.ts";
import { replay } from "../mod.ts";
import { findingOf } from "./_test_findings.ts";
import { loadWasmTarget } from "./target.ts";

const asking = async (url: URL, size: number) =>
  (await replay(url, { start: 0, size: 4096, fill: 0, steps: [["alloc", 1, size, 1]] }))!;

testWith("clang", "a trap is in the function that holds it", async () => {
  const { message } = await findingOf(buildCase("trapname.cpp", "malloc", "free"), "crash");
  assertStringIncludes(message, ", in Heap::take(unsigned long)");
});

testWith("clang", "a trespass gives the access, the block and the line", async () => {
  const url = buildCase("realloc_reads_too_much.c", "malloc", "free", "realloc", "-g");
  const { message } = await findingOf(url, "trespass");
  assert(/read 1 byte at \d+, .* the live b\d .*, in realloc at .*\.c:27/.test(message), message);
});

const INLINED = `static inline void inner(int n) {
    if (n == 77) *(volatile int *)4 = n; }
  static inline void outer(int n) {
    inner(n); }
  ${patched(sourceOf("arena"), "size_t need =", "outer(size); size_t need =")}`;

testWith("clang", "a stack has the inlined calls, in each version of DWARF", async () => {
  const line = INLINED.split("\n").findIndex((text) => text.includes("outer(size)")) + 1;
  for (const version of [2, 3, 4, 5]) {
    const { explanation } = await asking(buildC(INLINED, [...NAMED, `-gdwarf-${version}`]), 77);
    const frames = [...explanation.matchAll(/^ +in (\w+) at .*\.c:(\d+)$/gm)];
    assertEquals(frames.map(([, name, at]) => `${name}:${at}`), [
      "inner:2",
      "outer:4",
      `malloc:${line}`,
    ]);
  }
});

testWith("clang", "damaged debug sections cost a finding only its names and lines", async () => {
  const whole = Deno.readFileSync(buildC(INLINED, [...NAMED, "-gdwarf-5"]));
  const module = new WebAssembly.Module(whole);
  const random = new Random(1);
  for (const name of ["name", ".debug_info", ".debug_abbrev", ".debug_line", ".debug_rnglists"]) {
    const section = new Uint8Array(WebAssembly.Module.customSections(module, name)[0]!);
    const start = whole.findIndex((_, at) => section.every((byte, i) => whole[at + i] === byte));
    for (const byte of [0, 0xff, 0x80, 0x7f]) {
      const at = start + random.below(Math.min(64, section.length - 4));
      const url = scratchFile();
      Deno.writeFileSync(url, whole.slice().fill(byte, at, at + 4));
      assertEquals((await asking(url, 77)).oracle, "trespass");
    }
  }
});

const PANICS = `
  #[no_mangle] pub extern "C" fn heap_init(_: usize, _: usize) {}
  #[no_mangle] pub extern "C" fn free(_: usize, _: usize, _: usize) {}
  #[no_mangle] pub extern "C" fn malloc(size: usize, align: usize) -> usize {
    assert!(size != 71);
    if size == 72 { panic!("no room for {} bytes at {}", size, align); }
    Some(0).filter(|_| size != 73).expect("the list is empty")
  }`;
const BARE_METAL = "#![no_std] #[panic_handler] fn p(_: &core::panic::PanicInfo) -> ! { loop {} }";

testWith("rust", "a Rust panic gives its text, stripped or with a handler that spins", async () => {
  const texts = async (url: URL, ...sizes: number[]) => {
    const faults = await Promise.all(sizes.map((size) => asking(url, size)));
    return faults.map(({ message }) => /panicked at \S+\.rs:(\d+: .*)/.exec(message)?.[1]);
  };
  const [assertion, expectation] = ["5: assertion failed: size != 71", "7: the list is empty"];
  assertEquals(await texts(buildRust(PANICS), 71, 72, 73), [
    assertion,
    "6: no room for 72 bytes at 1",
    expectation,
  ]);
  assertEquals(await texts(buildRust(PANICS, ["-Clink-arg=-s"]), 71, 73), [assertion, expectation]);
  assertEquals(await texts(buildRust(BARE_METAL + PANICS), 71), [assertion]);
});

testWith("wat", "AssemblyScript's abort gives its text and place", async () => {
  const url = buildWat(`(module (import "env" "abort" (func $abort (param i32 i32 i32 i32)))
    (memory (export "memory") 1)
    (data (i32.const 1024) "\\04\\00\\00\\00n\\00o\\00\\08\\00\\00\\00a\\00.\\00t\\00s\\00")
    (func (export "malloc") (param i32) (result i32)
      (call $abort (i32.const 1028) (i32.const 1036) (i32.const 12) (i32.const 3)) unreachable)
    (func (export "free") (param i32)))`);
  assertStringIncludes((await asking(url, 1)).message, '"no (a.ts:12:3)"');
});

testWith("clang", "an error of the lab's is no finding", async () => {
  const url = buildC(sourceOf("arena"));
  const target = await loadWasmTarget(url, {}, "m.wasm");
  target.probes.compare = () => JSON.parse("{");
  const input = { setting: { start: 0, size: 4096, fill: 0, options: {} }, steps: [] };
  assertThrows(() => new Executor(target).run(input, QUICK), SyntaxError);
});

testWith(
  "clang",
  "a long copy is one access, unless the module's memcpy is not a plain one",
  async () => {
    const copying = (body: string, length: string) =>
      buildC(
        `__attribute__((noinline)) void *memcpy(void *to, const void *from, unsigned long n) {
        for (unsigned long i = 0; i < ${body}; i++) ((char *)to)[i] = ((char *)from)[i];
        return to;
      }
      ${
          patched(
            sourceOf("arena"),
            "copy_bytes(moved, pointer, old)",
            `memcpy(moved, pointer, ${length})`,
          )
        }`,
        NAMED,
      );
    const growing = (url: URL) =>
      replay(url, {
        start: 0,
        size: 4096,
        fill: 0,
        steps: [["alloc", 1, 200, 1], ["alloc", 2, 300, 1], ["realloc", 1, 400]],
      });
    assertEquals(await growing(copying("n", "old")), null);
    assertStringIncludes((await growing(copying("n", "size")))!.message, "read 400 bytes");
    assertEquals((await growing(copying("n - (n > 100)", "old")))!.oracle, "contents");
  },
);
