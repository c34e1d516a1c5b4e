import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import {
  BARE,
  buildC,
  buildRust,
  DLMALLOC,
  patched,
  REACTOR,
  sourceOf,
  testWith,
} from "../../engines/wasm/_test_build.ts";
import { replay } from "../mod.ts";
import { campaign } from "./_test_campaign.ts";
import { buildFault, BUILDS, FAULTS } from "./_test_faults.ts";
import { loadWasmTarget } from "./target.ts";

const HEADER = '#include "support.h"\n';
const example = (name: string) =>
  Deno.readTextFileSync(new URL(`../../examples/wasm/${name}`, import.meta.url));
const faultNamed = (name: string) => buildFault(FAULTS.find((fault) => fault.name === name)!);

async function assertClean(url: URL, runs = 1200, given = {}) {
  const { fault, ops } = await campaign(url, { runs, given });
  assertEquals(fault?.explanation, undefined);
  assert(ops > runs);
}

/** Returns the finding, having checked that it replays on a newly loaded module. */
async function assertFound(url: URL, oracles: string[], runs = 100_000) {
  const { fault } = await campaign(url, { runs });
  assert(fault && oracles.includes(fault.oracle), fault?.explanation ?? "Nothing was found");
  assertEquals((await replay(url, fault.sequence))?.message, fault.message);
  return fault;
}

testWith("wasi", "wasi-libc's dlmalloc fuzzes clean", async () => {
  await assertClean(buildC("", DLMALLOC), 4000, { align: "16" });
});

for (const allocator of ["tags", "ordered", "buddy"] as const) {
  testWith("wasi", `the sound ${allocator} allocator raises no alarm in any build`, async () => {
    for (const flags of Object.values(BUILDS)) {
      await assertClean(buildC(sourceOf(allocator), flags));
    }
  });
}

testWith("clang", "a module with every feature of the compiler switched on is read", async () => {
  const features = ["simd128", "tail-call", "sign-ext", "reference-types", "multivalue", "atomics"];
  const flags = [...BARE, "-O3", "-DGROW", ...features.map((feature) => `-m${feature}`)];
  await assertClean(buildC(sourceOf("tags"), flags));
  await assertClean(buildC(sourceOf("tags"), [...flags, "-O0", "-mbulk-memory"]), 1000);
});

for (
  const [name, ...oracles] of [
    ["size wraps", "bounds"],
    ["refused realloc frees", "clean failure", "trespass", "overlap", "contents", "crash"],
    ["short block at one size", "trespass", "contents", "overlap", "crash", "drain"],
    [
      "short block in a range of four",
      "trespass",
      "contents",
      "overlap",
      "crash",
      "drain",
      "bounds",
    ],
    ["short copy at one pair of sizes", "contents"],
    ["merge missed at one size", "drain"],
    ["merge missed between equal holes", "drain"],
  ]
) {
  testWith("wasi", `the planted fault "${name}" is found and replays`, async () => {
    await assertFound(faultNamed(name!), oracles, 400_000);
  });
}

testWith("clang", "a fault at a pair of sizes is out of reach without feedback", async () => {
  const url = faultNamed("short copy at one pair of sizes");
  const { executions } = await campaign(url, { runs: 100_000 });
  assertEquals((await campaign(url, { runs: 2 * executions, guided: false })).fault, undefined);
});

testWith("wasi", "drain sees new pages that were not joined to the hole below them", async () => {
  const grownAbove = (hole: number) =>
    replay(faultNamed("new pages not merged with one size"), {
      start: 0,
      size: 0,
      fill: 0,
      options: { memory: "growing", pages: 8 },
      steps: [["alloc", 1, hole, 1], ["alloc", 2, 65520 - hole, 1], ["free", 1], [
        "alloc",
        3,
        9000,
        1,
      ]],
    });
  assertEquals([(await grownAbove(4096))?.oracle, await grownAbove(4104)], ["drain", null]);
});

testWith("clang", "an endless loop is a finding", async () => {
  const spin = 'while (size == 4242) __asm__ volatile("");\n  size_t count =';
  await assertFound(buildC(patched(sourceOf("ordered"), "size_t count =", spin)), ["step limit"]);
});

testWith("wasi", "a failed assert is a finding that gives its text and function", async () => {
  const source = "#include <assert.h>\n" +
    patched(sourceOf("ordered"), "size_t count =", "assert(size != 4242);\n  size_t count =");
  const url = buildC(source, REACTOR.filter((flag) => flag !== "-Wl,-s"));
  const { message, sequence } = await assertFound(url, ["crash"]);
  assertStringIncludes(message, ', in malloc, after printing "Assertion failed: size != 4242');
  assertEquals(sequence.steps, [["alloc", 1, 4242, 1]]);
});

testWith("clang", "an access past a memory that could still grow is a crash", async () => {
  const past = "if (size == 77) *(volatile char *)(__builtin_wasm_memory_size(0) * PAGE);\n";
  const source = patched(sourceOf("ordered"), "size_t count =", `${past} size_t count =`);
  const { message } = await assertFound(buildC(source, BUILDS.growing), ["crash"]);
  assertStringIncludes(message, "out of bounds");
});

testWith("clang", "a heap that never frees is a finding, with coalesce=no too", async () => {
  const bump = buildC(`${HEADER} static _Alignas(8) char heap[4096]; static size_t used;
    void *EXPORT(malloc)(size_t size) {
      return size > sizeof heap - used ? 0 : heap + (used += size = (size + 7) & ~7) - size;
    }
    void EXPORT(free)(void *p) {}`);
  await assertFound(bump, ["drain"]);
  assertEquals(
    (await campaign(bump, { runs: 100, given: { coalesce: "no" } })).fault?.oracle,
    "leak",
  );
});

testWith("clang", "the target says when growth is kept apart, and obeys the cap", async () => {
  const load = (name: "tags" | "buddy") =>
    loadWasmTarget(buildC(sourceOf(name), BUILDS.growing), {}, name, 2 ** 20);
  const joining = await load("tags");
  const apart = await load("buddy");
  assertEquals(joining.notes!.length, 1);
  assertEquals(apart.notes!.length, 1, "its largest request never spans two pieces");
  const source = patched(
    sourceOf("ordered"),
    "= bytes / sizeof(unit);",
    "= bytes / sizeof(unit) - 1;",
  );
  const gapped = buildC(
    patched(source, "= count * sizeof", "= (count + 1) * sizeof"),
    BUILDS.growing,
  );
  assertStringIncludes((await loadWasmTarget(gapped, {}, "gapped")).notes![1]!, "apart");
  await assertClean(gapped);
  const setting = joining.constrain!({ start: 0, size: 2 ** 26, fill: 0, options: {} });
  const { allocator } = joining.open(setting, { room: 0, wipe: false })!;
  assertEquals([allocator.alloc(2 ** 20, 1), allocator.alloc(2 ** 20 - 64, 1) > 0], [-1, true]);
});

testWith("clang", "each run starts from the same memory, byte for byte", async () => {
  const target = await loadWasmTarget(buildC(sourceOf("tags"), BUILDS.growing), {}, "tags");
  const setting = target.constrain!({ start: 0, size: 2 ** 18, fill: 0, options: {} });
  const grown = () => {
    const heap = target.open(setting, { room: 0, wipe: false })!;
    heap.allocator.alloc(2 ** 18 - 64, 1);
    return heap.bytes.slice();
  };
  const before = grown();
  const heap = target.open(setting, { room: 0, wipe: false })!;
  for (let size = 1; size < 60_000; size = size * 3 + 1) {
    const address = heap.allocator.alloc(size, 1);
    heap.bytes.fill(0xee, address, address + size);
    heap.wrote!(address, size);
    heap.allocator.alloc(2040, 1);
    heap.allocator.realloc!(address, size, 1, size + 3000);
  }
  assertEquals(grown(), before);
});

testWith("clang", "the C example has its fault, and none once that is mended", async () => {
  const flags = [...BARE, "-Wl,--export=malloc,--export=free"];
  await assertFound(buildC(example("first_fit.c"), flags), ["drain"]);
  await assertClean(buildC(patched(example("first_fit.c"), "rest > size", "rest >= size"), flags));
});

testWith("rust", "the Rust example has its fault, and none once that is mended", async () => {
  await assertFound(buildRust(example("bitmap.rs")), ["overlap"]);
  await assertClean(buildRust(patched(example("bitmap.rs"), "(old, new - 1)", "(old, new)")), 500);
});
