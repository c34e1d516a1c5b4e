import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { fileURLToPath } from "node:url";
import {
  BARE,
  buildC,
  buildCase,
  buildRust,
  patched,
  REACTOR,
  sourceOf,
  testWith,
} from "../../engines/wasm/_test_build.ts";
import { replay, type Sequence } from "../mod.ts";
import { cleanRun, findingOf } from "./_test_findings.ts";

const EXAMPLES = fileURLToPath(new URL("../../examples/wasm/", import.meta.url));
const example = (name: string) => Deno.readTextFileSync(EXAMPLES + name);
const planted = (from: string, to: string, flags = BARE) =>
  buildC(patched(sourceOf("arena"), from, to.replace("$&", () => from)), flags);
const NEED = "size_t need =";
const INIT = "return heap_grow(start, size);";

testWith(
  "clang",
  "a sound module with every export raises no alarm, and all of it is run",
  async () => {
    for (const flags of [BARE, [...BARE, "-O0", "-mbulk-memory"], [...BARE, "-O3", "-msimd128"]]) {
      const { unreached, oracles } = await cleanRun(buildC(sourceOf("arena"), flags), "", 800);
      assertEquals(unreached, []);
      assert(
        ["guard", "trespass", "structure"].every((oracle) => oracles.includes(oracle as never)),
      );
    }
  },
);

testWith("clang", "the edges of an arena are exact", async () => {
  const tiny = await findingOf(buildCase("tiny_arena.c"), "guard", "init=init");
  assertStringIncludes(tiny.explanation, "In the set-up: init() wrote 4 bytes");
  await findingOf(buildCase("serves_past_arena.c"), "bounds", "init=init");
});

// deno-fmt-ignore
const FAULTS = [
  ["a start that is not rounded up", "(start + 7) & ~7u", "start & ~7u", "guard", "heap_init() wrote"],
  ["a further range that is overrun", "(start + size) & ~7u", "(start + size + 8 * count) & ~7u", "guard|bounds", "the arena"],
  ["a calloc that trusts its memory", "p && i <", "p && size != 24 && i <", "contents", "calloc() left"],
  ["a calloc whose product wraps", "size && items > SIZE_MAX / size", "0", "bounds", "maxSize=1G"],
  ["a usable size that is too small", "return 8 * (((block *)pointer)[-1].units - 1);", "size_t n = ((block *)pointer)[-1].units - 1; return 8 * n - (n == 13);", "accounting", "gives only 103"],
  ["a usable size that takes in a header", "return 8 * (((block *)pointer)[-1].units - 1);", "size_t n = ((block *)pointer)[-1].units - 1; return 8 * n + 4 * (n == 13);", "trespass|bounds", "108 bytes"],
  ["a failing check", "if (b != ranges[i].end)", "if (b != ranges[i].end || ranges[i].first->units == 9)", "structure", "heap_check() returned 1"],
  ["a bare trap in the set-up", INIT, "if (size < 16) __builtin_trap(); $&", "crash", "heap_init() threw"],
  ["a read beside the arena", NEED, "if (size == 77) *(volatile int *)ranges[count - 1].end; $&", "trespass", "neither inside the arena"],
  ["a write far from the arena", NEED, "if (size == 77) ((volatile char *)ranges[0].first)[-100000] = 1; $&", "trespass", "wrote 1 byte"],
  ["a write through a null pointer", NEED, "if (size == 77) ((volatile block *)ranges[8].first)->used = 1; $&", "trespass", "at 4, on the null page"],
  ["a read in the middle of a long payload", NEED, "block *f = ranges[0].first; if (f->used && f->units > 2000) ((volatile block *)f)[1000].used; $&", "trespass", "byte 7996 of the live"],
] as const;

for (const [name, from, to, oracles, text] of FAULTS) {
  testWith("clang", `${name} is found`, async () => {
    assertStringIncludes((await findingOf(planted(from, to), oracles)).explanation, text);
  });
}

testWith("clang", "trespass=writes lets a read pass, and no write", async () => {
  await cleanRun(
    buildCase("realloc_reads_too_much.c", "malloc", "free", "realloc"),
    "trespass=writes,maxSize=4K",
  );
  const spill = planted(
    "((block *)pointer)[-1].used = 0;",
    "$& if (((block *)pointer)[-1].units == 11) __builtin_memset(pointer, 0, 200);",
    [...BARE, "-mbulk-memory"],
  );
  await findingOf(spill, "trespass|guard", "trespass=writes");
  await findingOf(spill, "contents|guard|structure|step limit", "trespass=none");
});

testWith("wasi", "an assertion on the least arena declines it, and a note says so", async () => {
  const source = `#include <assert.h>\n${
    patched(sourceOf("arena"), INIT, `assert(size >= 48); ${INIT}`)
  }`;
  const { notes } = await cleanRun(buildC(source, [...REACTOR, "-fno-builtin"]));
  assertStringIncludes(notes.join(), "size >= 48");
  await findingOf(
    buildC(source.replace(">= 48", "!= 4099"), [...REACTOR, "-fno-builtin"]),
    "crash",
  );
});

testWith("clang", "a long heap_init is no hang, and an endless one is", async () => {
  await cleanRun(planted(INIT, "for (volatile int i = 0; i < 400000; i++); $&"), "", 40);
  await findingOf(planted(INIT, 'while (size == 8) __asm__ volatile(""); $&'), "step limit");
});

testWith(
  "wasi",
  "the C example with a handle has its fault, and none once that is mended",
  async () => {
    const flags = [...REACTOR.slice(0, -1), "-g", "-I", EXAMPLES, `${EXAMPLES}glue.c`];
    const { explanation } = await findingOf(buildC(example("pool.c"), flags), "trespass");
    assert(
      /in memcpy.*\n +in pool_resize at .*\.c:45\n +in resize at .*glue\.c:8/.test(explanation),
      explanation,
    );
    await cleanRun(
      buildC(patched(example("pool.c"), "pointer, size);  //", "pointer, old);  //"), flags),
    );
  },
);

testWith(
  "rust",
  "the Rust example with init has its fault, and none once that is mended",
  async () => {
    const flags = ["-g", "-Cdebug-assertions"];
    const { message } = await findingOf(buildRust(example("bump.rs"), flags), "crash");
    assert(
      /::Heap::allocate at .*\.rs:26, .*: attempt to subtract with overflow/.test(message),
      message,
    );
    const mended = patched(
      example("bump.rs"),
      "self.end - address",
      "self.end.checked_sub(address)?",
    );
    const { edges, totalEdges } = await cleanRun(buildRust(mended, flags));
    assert(edges / totalEdges > 0.6, `${edges} of ${totalEdges}`);
  },
);

testWith(
  "clang",
  "a sequence from before heap_init was called replays on the own heap",
  async () => {
    // Without the call it has a static heap, and only there is a request for 77 bytes faulty.
    const ownHeap = "static char own[4096]; if (!count) heap_init((uintptr_t)own, sizeof own);";
    const fault = "if (size == 77 && (uintptr_t)ranges[0].first < 1 << 20) __builtin_trap();";
    const url = planted(NEED, `${ownHeap} ${fault} $&`);
    const old: Sequence = { start: 0, size: 512, fill: 0, steps: [["alloc", 1, 77, 1]] };
    assertEquals((await replay(url, old))?.oracle, "crash");
    assertEquals(await replay(url, { ...old, options: { memory: "given" } }), null);
    // A new finding on such a module still replays in its arena.
    const inArena = planted(NEED, `${ownHeap} ${fault.replace("< 1 << 20", "> 1 << 20")} $&`);
    assertEquals((await findingOf(inArena, "crash")).sequence.start, 0);
    // One with no heap of its own can only mean an arena.
    const plain = planted(NEED, "if (size == 77 && count) __builtin_trap(); $&");
    assertEquals((await replay(plain, old))?.oracle, "crash");
  },
);
