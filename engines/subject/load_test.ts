import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { loadSubject } from "./load.ts";
import { formatSize, parseSize } from "../../support/size.ts";
import { AllocatorFault } from "./subject.ts";
import { checkAllocatorModule, moduleSubject } from "./user_module.ts";

Deno.test("loadSubject() rounds the arena down to what each engine takes", async () => {
  const sizes = { "buddy": 99984 + 16, "buddy-heap": 65536, "slab": 99968, "slab-heap": 98304 };
  for (const [typed, size] of Object.entries({ ...sizes, "tlsf:start=4K": 100001 - 4096 })) {
    assertEquals((await loadSubject(typed)).open(100001)!.size, size, typed);
  }
  assertEquals((await loadSubject("slab-heap")).open(32767), null);
  assertEquals((await loadSubject("buddy:size=1M")).open(4096), null);
});

Deno.test("loadSubject() gives TLSF more rows where the arena needs them", async () => {
  const subject = await loadSubject("tlsf");
  assertEquals([2 ** 29, 2 ** 29 + 32].map((size) => subject.open(size)!.options.flLen), [24, 25]);
});

Deno.test("loadSubject() says what is wrong with an engine argument", async () => {
  const faults = {
    "tslf": 'did you mean "tlsf"',
    "tlsf:slen=8": 'did you mean "slLen"',
    "tlsf:slLen=3": "slLen must be one of",
    "tlsf:slLen": "expected option=value",
    "tlsf:slLen=8,slLen=8": "given twice",
    "tlsf:flLen=many": "expected a whole number",
    "tlsf:size=3G": "within the memory",
    "buddy:search=fast": "one of lookup, scan",
    "buddy:size=100": "multiple of 16",
    "buddy-heap:size=3000": "power of two",
    "buddy-heap:levels=40": "at least 8 bytes",
    "./mine.ts:maxAlign=3": "must be a power of two",
    "./mine.js:coalese=no": 'did you mean "coalesce"',
    "./mine.js:refit=yes": "refit must be none or same",
    "./mine.c": "ends in .ts, .js or .wasm",
    "./no_such_file.ts": "Cannot load",
  };
  for (const [typed, text] of Object.entries(faults)) {
    await assertRejects(() => loadSubject(typed), Error, text, typed);
  }
});

Deno.test("a user's module is checked for shape, and blamed for a crash", () => {
  assertThrows(() => checkAllocatorModule({ name: "x" }, "x"), TypeError, "default export");
  const open = (create: () => unknown) => moduleSubject({ name: "x", create } as never).open(64);
  assertThrows(() => open(() => ({ alloc() {} })), TypeError, "free is a function");
  assertThrows(() => open(() => JSON.parse("{")), AllocatorFault, "threw in create");
  assertEquals(open(() => null), null);
});

Deno.test("parseSize() takes units in powers of 1024", () => {
  const texts = ["64K", "64kb", "64 KiB", "0x10000", "0.0625M", "65536B"];
  for (const text of texts) assertEquals(parseSize(text, "it"), 65536, text);
  for (const text of ["", "1.5", "-1", "1e3", "64T", "K", "9999999999G"]) {
    assertThrows(() => parseSize(text, "it"), RangeError, `received "${text}"`);
  }
  assertEquals([512, 65536, 6927778].map(formatSize), ["512 B", "64 KiB", "6.61 MiB"]);
});
