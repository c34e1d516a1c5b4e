import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import {
  buildC,
  buildCase,
  buildWat,
  caseSource,
  DLMALLOC,
  NAMED,
  patched,
  scratchFile,
  sourceOf,
  testWith,
} from "../../engines/wasm/_test_build.ts";
import { replay } from "../mod.ts";
import { buildFault, FAULTS } from "./_test_faults.ts";
import { cleanRun, findingOf } from "./_test_findings.ts";

const BOTH = ["malloc", "free"];
/** A sound allocator that keeps each piece of growth apart, with one more change. */
const apart = (from: string, to: string) =>
  buildC(patched(patched(caseSource("grows_for_ever.c"), "count ? count - 1 : 0", "0"), from, to));
const PAGES = "u32 pages = (need + 65535) >> 16;";

testWith("clang", "a query runs on a full heap, and not before a lazy set-up", async () => {
  const exported = [...BOTH, "count_holes"];
  const { message } = await findingOf(
    buildCase("query_on_full_heap.c", ...exported),
    "trespass",
    "query=count_holes",
  );
  assertStringIncludes(message, "read 4 bytes at 0, on the null page, in count_holes");
  const mended = patched(
    caseSource("query_on_full_heap.c"),
    "do holes++, s = s->next; while (s != &last);",
    "while (s != &last) holes++, s = s->next;",
  );
  await cleanRun(
    buildC(mended, [...NAMED, ...exported.map((name) => `-Wl,--export=${name}`)]),
    "query=count_holes",
  );
});

testWith("clang", "refit=same holds a freed block to the request that made it", async () => {
  await findingOf(buildCase("same_size_refused.c", ...BOTH), "refit", "refit=same");
  await cleanRun(buildCase("same_size_refused.c", ...BOTH));
  await cleanRun(buildCase("same_size_refused.c", ...BOTH, "-DMENDED"), "refit=same");
});

testWith("clang", "memory must stop growing when calls are repeated", async () => {
  for (const options of ["", "coalesce=no"]) {
    await findingOf(buildCase("grows_for_ever.c"), "growth", options);
    await cleanRun(apart(PAGES, PAGES), options, 1000);
  }
});

testWith("clang", "a call may take no memory that it cannot use", async () => {
  await findingOf(buildCase("refusal_takes_pages.c"), "clean failure");
  const tooFew = apart(PAGES, "u32 pages = (size + 65535 + !size) >> 16;");
  assertStringIncludes((await findingOf(tooFew, "clean failure")).message, "would have fitted");
  const half = apart("memory_grow(0, pages)", "memory_grow(0, pages > 8 ? 2 * pages : pages)");
  await findingOf(half, "growth|drain");
  const dropped = apart(
    "if (old < 0) return 0;",
    "if (old < 0) return __builtin_wasm_memory_grow(0, 1), 0;",
  );
  assertStringIncludes((await findingOf(dropped, "clean failure")).message, "never uses");
});

testWith("clang", "with coalesce=no, freed blocks must still be used again", async () => {
  const sound = buildCase("never_merges.c", ...BOTH);
  assertStringIncludes((await findingOf(sound, "drain")).message, "coalesce=no");
  await cleanRun(sound, "coalesce=no");
  await findingOf(buildCase("never_merges.c", ...BOTH, "-DLEAK"), "leak", "coalesce=no");
  const oneClass = patched(
    caseSource("never_merges.c"),
    "h->next = spare;",
    "if (h->len == 48) return; h->next = spare;",
  );
  await findingOf(
    buildC(oneClass, [...NAMED, "-Wl,--export=malloc,--export=free"]),
    "leak",
    "coalesce=no",
  );
});

testWith("clang", "with coalesce=no, a free list that drops its tail is a leak", async () => {
  const source = patched(caseSource("never_merges.c"), "h->next = spare;", "h->next = 0;");
  const url = buildC(source, [...NAMED, "-Wl,--export=malloc,--export=free"]);
  await findingOf(url, "leak", "coalesce=no");
});

Deno.test("a TypeScript free list that drops its tail is a leak too", async () => {
  const url = new URL(scratchFile().href.replace(/wasm$/, "js"));
  const source = patched(caseSource("kingsley.js"), "lists.get(l).push(a)", "lists.set(l, [a])");
  Deno.writeTextFileSync(url, source);
  assertStringIncludes(
    (await findingOf(url, "leak", "coalesce=no")).message,
    "the others are lost",
  );
});

Deno.test("a TypeScript allocator takes the options too", async () => {
  const url = new URL("../../engines/wasm/testdata/cases/kingsley.js", import.meta.url);
  const { message, test } = await findingOf(url, "drain", "maxSize=1K");
  assertStringIncludes(message, "coalesce=no");
  assertStringIncludes(test, 'kingsley.js:maxSize=1K"');
  await cleanRun(url, "coalesce=no,refit=same,maxAlign=4,maxSize=1K");
});

testWith("clang", "a long set-up and constructors raise no alarm", async () => {
  await cleanRun(buildCase("slow_setup.c", ...BOTH, "setup"), "init=setup");
  const lazy = patched(
    caseSource("slow_setup.c"),
    "{ return n > N",
    "{ if (!AT(0)->len) setup(); return n > N",
  );
  await cleanRun(
    buildC(lazy, [...NAMED, "-DN=4000000", "-Wl,--export=malloc,--export=free"]),
    "",
    200,
  );
  await cleanRun(buildCase("ctor.c", ...BOTH));
  await cleanRun(buildCase("ctor.c", ...BOTH, "-Wl,-s"));
  await cleanRun(buildCase("ctor.c", ...BOTH, "__wasm_call_ctors"));
});

testWith(
  "clang",
  "a trap just after denied growth is a refusal, whatever it leaves behind",
  async () => {
    await cleanRun(buildCase("traps_when_full.c"));
    const locking = patched(
      patched(caseSource("traps_when_full.c"), "if (old < 0) __b", "if (old < 0) locked = 1, __b"),
      'EXPORT("free") void give_back(u32 p) {',
      'static volatile int locked;\nEXPORT("free") void give_back(u32 p) { if (locked) __builtin_trap();',
    );
    await cleanRun(buildC(locking), "", 1500);
    await findingOf(apart("if (old < 0) return 0;", ""), "crash");
  },
);

testWith("clang", "a finding names the option that would explain it", async () => {
  const limited = buildCase("alignment_limit.c");
  assertStringIncludes((await findingOf(limited, "crash")).message, "maxAlign=8");
  await cleanRun(limited, "maxAlign=8");
  const byFour = buildC(
    patched(
      patched(sourceOf("arena"), "(start + 7) & ~7u", "((start + 7) & ~7u) + 4"),
      "(start + size) & ~7u",
      "((start + size) & ~7u) - 4",
    ),
  );
  assertStringIncludes((await findingOf(byFour, "alignment")).message, "option align=4");
  await cleanRun(byFour, "align=4");
  const wrapping = buildC(
    patched(sourceOf("arena"), "1 + size / 8 + (size % 8 != 0)", "1 + (size + 7) / 8"),
  );
  assertStringIncludes((await findingOf(wrapping, "bounds")).message, "maxSize=1G");
  await cleanRun(wrapping, "maxSize=1G");
});

testWith("wat", "a vector global and a start function that calls WASI are no trouble", async () => {
  for (const file of ["v128_global.wat", "start_wasi.wat"]) {
    await findingOf(buildCase(file), "drain");
  }
});

testWith("wat", "a module that keeps data on the null page may touch it", async () => {
  const oneSlot = buildWat(`(module (memory (export "memory") 1)
    (func (export "malloc") (param i32) (result i32)
      (if (i32.or (i32.load (i32.const 8)) (i32.gt_u (local.get 0) (i32.const 64)))
        (then (return (i32.const 0))))
      (i32.store (i32.const 8) (i32.const 1)) (i32.const 2048))
    (func (export "free") (param i32) (i32.store (i32.const 8) (i32.const 0))))`);
  assertStringIncludes((await cleanRun(oneSlot)).notes.join(), "null page is not watched");
});

testWith(
  "clang",
  "an emulated realloc has one step number, and two names for its blocks",
  async () => {
    const moving = (url: URL) =>
      replay(url, { start: 0, size: 0, fill: 0, steps: [["alloc", 1, 40, 1], ["realloc", 1, 77]] });
    const twice = patched(
      sourceOf("ordered"),
      "size_t count =",
      "if (size == 77) return holes + holes->count + 1; size_t count =",
    );
    assert(/^the new block .* with the live b1 /.test((await moving(buildC(twice)))!.message));
    const { explanation } = (await moving(buildCase("never_merges.c", ...BOTH)))!;
    assertEquals(explanation.match(/^ +\d+\./gm)!.map((number) => number.trim()), ["1.", "2."]);
  },
);

testWith("wasi", "coverage is that of the allocator's own functions", async () => {
  const source = `#include <assert.h>\n#include <stdio.h>\n` + patched(
    sourceOf("ordered"),
    "size_t count =",
    "assert(!holes || holes->count); if (holes == (unit *)8) report(); size_t count =",
  ).replace(
    "static unit *holes;",
    '$& __attribute__((noinline)) void report(void) { printf("%p", holes); }',
  );
  const flags = [...DLMALLOC.slice(0, 3), "-fno-builtin"];
  const { edges, totalEdges, unreached } = await cleanRun(buildC(source, flags));
  assertEquals(unreached, ["report"]);
  assert(edges / totalEdges > 0.6, `${edges} of ${totalEdges}`);
});

testWith("clang", "a call that keeps asking for memory is stopped by that count", async () => {
  const url = buildFault(FAULTS.find(({ name }) => name === "endless search")!);
  const { message } = await findingOf(url, "step limit");
  assertStringIncludes(
    message,
    "alloc() is still running after memory.grow has failed 131072 times",
  );
});
