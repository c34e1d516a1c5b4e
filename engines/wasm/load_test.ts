import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { Random } from "../../support/random.ts";
import { AllocatorFault, type Arena } from "../subject/subject.ts";
import {
  BARE,
  buildC,
  buildRust,
  DLMALLOC,
  patched,
  REACTOR,
  scratchFile,
  sourceOf,
  testWith,
} from "./_test_build.ts";
import { joinSections, SECTION } from "./rewriter/binary.ts";
import { readLayout } from "./rewriter/layout.ts";
import { loadWasmSubject } from "./load.ts";

const KIB = 1024;
const MIB = KIB * KIB;
const HEADER = '#include "support.h"\n';

const load = (url: URL, given = {}) => loadWasmSubject(url, given, "m.wasm");

function recorder() {
  const events: (string | number)[][] = [];
  return {
    events,
    read: (address: number, width: number) => void events.push(["read", address, width]),
    write: (address: number, width: number) => void events.push(["write", address, width]),
    copy: (to: number, from: number, length: number) =>
      void events.push(["copy", to, from, length]),
    prefetch() {},
  };
}

/** Allocates blocks of `size` until one is refused, and checks that all lie in the arena. */
function fill(arena: Arena, size: number) {
  for (let total = 0;; total += size) {
    const address = arena.allocator.alloc(size, 8);
    if (address < 0) return total;
    // The survey cannot see a sliver at either end that its own blocks did not fit.
    assert(address >= arena.start - 16 && address + size <= arena.start + arena.size + 16);
  }
}

/** Runs seeded requests, checking alignment and contents, and returns the addresses. */
function exercise(arena: Arena) {
  const random = new Random(1);
  const live: { address: number; size: number; align: number }[] = [];
  return Array.from({ length: 1500 }, () => {
    const size = random.below(600);
    const slot = random.below(40);
    const old = live[slot];
    if (old && random.chance(0.5)) {
      arena.allocator.free(old.address, old.size, old.align);
      return delete live[slot];
    }
    const align = old?.align ?? 1 << random.below(8);
    const address = old
      ? arena.realloc(old.address, old.size, align, size)
      : arena.allocator.alloc(size, align);
    assert(address > 0 && address % align === 0, `${address} for ${size} aligned to ${align}`);
    const kept = arena.bytes.subarray(address, address + Math.min(size, old?.size ?? 0));
    assert(kept.every((byte) => byte === slot));
    arena.bytes.fill(slot, address, address + size);
    live[slot] = { address, size, align };
    return address;
  });
}

const BUILDS = [
  ["clang", "a static heap", () => buildC(sourceOf("tags"))],
  [
    "clang",
    "an unoptimised growing heap",
    () => buildC(sourceOf("tags"), [...BARE, "-DGROW", "-O0"]),
  ],
  ["clang", "only malloc and free", () => buildC(sourceOf("ordered"), [...BARE, "-DGROW"])],
  [
    "clang",
    "a buddy with bulk memory",
    () => buildC(sourceOf("buddy"), [...BARE, "-mbulk-memory"]),
  ],
  ["wasi", "dlmalloc", () => buildC("", DLMALLOC)],
] as const;

for (const [tool, name, build] of BUILDS) {
  testWith(tool, `${name} serves any alignment, the same when observed or timed`, async () => {
    const subject = await load(build());
    const observer = recorder();
    const first = subject.open(MIB)!;
    const addresses = exercise(first);
    assertEquals(exercise(subject.open(MIB, { observer })!), addresses);
    const again = subject.open(MIB, { reuse: first.bytes })!;
    assertEquals([exercise(again), again.bytes.length], [addresses, first.bytes.length]);
    const restored = subject.open(MIB, { reuse: again.bytes })!;
    assertEquals(restored.bytes, subject.open(MIB)!.bytes);
    assertEquals(exercise(restored), addresses);
    assert(observer.events.length > 1500);
  });

  testWith(tool, `${name} fills each arena and stays inside it`, async () => {
    const subject = await load(build());
    for (const bytes of [128 * KIB, 256 * KIB + 100, 512 * KIB, MIB]) {
      const arena = subject.open(bytes)!;
      assert(arena.size <= bytes && arena.size > bytes - 64 * KIB, `${arena.size} of ${bytes}`);
      assertEquals(subject.open(arena.size)!.size, arena.size);
      const served = fill(arena, 1000);
      assert(served > 0.9 * arena.size);
      assertEquals(fill(subject.open(bytes, { reuse: arena.bytes })!, 1000), served);
    }
  });

  testWith(tool, `${name} refuses sizes that would wrap`, async () => {
    const { allocator, realloc } = (await load(build())).open(MIB)!;
    const address = allocator.alloc(16, 8);
    for (const size of [2 ** 31, 2 ** 32 - 1, 2 ** 32, 2 ** 32 + 16, 2 ** 53 - 1]) {
      assertEquals([allocator.alloc(size, 8), allocator.alloc(size, 64)], [-1, -1]);
      assertEquals(realloc(address, 16, 8, size), -1);
    }
    assertEquals(allocator.alloc(8, 2 ** 32), -1);
  });
}

testWith("clang", "a static heap is as large as it was built, whatever the arena", async () => {
  const subject = await load(buildC(sourceOf("tags"), [...BARE, "-DHEAP_SIZE=300000"]));
  assertEquals(subject.open(64 * MIB)!.size, 300000 - 16);
});

testWith("clang", "a static heap held back serves what one built that small does", async () => {
  for (const name of ["tags", "ordered"] as const) {
    const large = await load(buildC(sourceOf(name)));
    const small = await load(buildC(sourceOf(name), [...BARE, "-DHEAP_SIZE=20032"]));
    const difference = fill(large.open(20032)!, 24) - fill(small.open(MIB)!, 24);
    assert(Math.abs(difference) <= 48, `${name}: ${difference}`);
  }
});

testWith("clang", "a static heap that cannot be held back declines a smaller arena", async () => {
  const scattering = `${HEADER} static char heap[16][4096]; static int n;
    void *EXPORT(malloc)(size_t size) { return size > 4096 || n == 16 ? 0 : heap[n++ * 7 % 16]; }
    void EXPORT(free)(void *p) {}`;
  const subject = await load(buildC(scattering));
  assertEquals([subject.open(32 * KIB), subject.open(64 * KIB)?.size], [null, 64 * KIB]);
});

testWith("clang", "a module's own memory limit holds below the arena", async () => {
  const flags = [...BARE, "-DGROW", "-Wl,--initial-memory=131072,--max-memory=524288"];
  const arena = (await load(buildC(sourceOf("ordered"), flags))).open(64 * MIB)!;
  assertEquals([arena.start, arena.size], [128 * KIB, 384 * KIB]);
});

testWith("clang", "an observer sees each access at its address and width", async () => {
  const source = `${HEADER}
    #define AT(type, address) (*(volatile type *)(address))
    void *EXPORT(malloc)(size_t size) {
      if (size != 3) return size == 1 && !AT(char, 1500)++ ? (void *)4096 : 0;
      AT(char, 2001) = AT(short, 2002); AT(double, 2008) = AT(float, 2004);
      AT(int64_t, 2016) = AT(uint32_t, 2024 + size);
      __builtin_memset((void *)3000, 0, AT(char, 2001) + 21);
      return (void *)4096;
    }
    void EXPORT(free)(void *p) {}`;
  const observer = recorder();
  const flags = [...BARE.filter((flag) => flag !== "-fno-builtin"), "-mbulk-memory", "-O1"];
  (await load(buildC(source, flags))).open(MIB, { observer })!.allocator.alloc(3, 1);
  assertEquals(observer.events.map(String).sort(), [
    "read,2001,1",
    "read,2002,2",
    "read,2004,4",
    "read,2027,4",
    "write,2001,1",
    "write,2008,8",
    "write,2016,8",
    "write,3000,16",
    "write,3016,5",
  ]);
});

for (const [tool, name, build] of BUILDS) {
  testWith(tool, `${name} reports a moving realloc's payload as one copy`, async () => {
    const subject = await load(build());
    const observer = recorder();
    const { allocator, realloc } = subject.open(MIB, { observer })!;
    const address = allocator.alloc(5001, 8);
    allocator.alloc(5001, 8);
    observer.events.length = 0;
    const moved = realloc(address, 5001, 8, 20000);
    const copies = observer.events.filter(([kind]) => kind === "copy");
    assertEquals(copies.map((copy) => copy.slice(1, 3)), [[moved, address]]);
    // Unoptimised code keeps its loop counter on the stack, below the heap.
    const nearby = observer.events.filter(([, at]) => Math.abs(Number(at) - address) < 6000);
    assert(nearby.length < 100, `${nearby.length} accesses`);
  });
}

testWith("clang", "an endless loop neither hangs the loader nor an observed run", async () => {
  const source = `${HEADER}
    void *EXPORT(malloc)(size_t size) { for (;;) __asm__ volatile(""); }
    void EXPORT(free)(void *p) {}`;
  const { allocator } = (await load(buildC(source))).open(MIB, { observer: recorder() })!;
  assertThrows(() => allocator.alloc(1, 1), AllocatorFault, "still in one call");
});

testWith("clang", "options rename exports, add an initialiser and set the alignment", async () => {
  const source = `${HEADER} static size_t next;
    void EXPORT(setup)(void) { next = 4096; }
    void *EXPORT(get)(size_t size) { return size > 16 || next >= 8192 ? 0 : (void *)(next += 16); }
    void EXPORT(put)(void *p) {}`;
  const subject = await load(buildC(source), {
    malloc: "get",
    free: "put",
    init: "setup",
    align: "16",
  });
  assertEquals(subject.open(MIB)!.allocator.alloc(16, 16), 4112);
});

testWith("wasi", "a reactor is initialised, and reaches no file or environment", async () => {
  const source = `#include <stdio.h>\n#include <stdlib.h>\n${HEADER} static int ready;
    __attribute__((constructor)) static void start(void) { ready = printf("hello\\n") == 6; }
    void *EXPORT(get)(size_t size) {
      int sealed = !fopen(__FILE__, "r") && !fopen("new", "w") && !getenv("PATH") && getchar() < 0;
      return ready && sealed && size == 8 ? malloc(size) : 0;
    }
    void EXPORT(put)(void *p) { free(p); }`;
  const subject = await load(buildC(source, REACTOR), { malloc: "get", free: "put" });
  assert(subject.open(MIB)!.allocator.alloc(8, 8) > 0);
});

testWith("clang", "what is not an allocator is refused with the cause", async () => {
  const free = "void EXPORT(free)(void *p) {}";
  const sound = buildC(sourceOf("ordered"));
  const cut = scratchFile();
  Deno.writeFileSync(cut, Deno.readFileSync(sound).subarray(0, 100));
  const build = (source: string, ...flags: string[]) =>
    buildC(HEADER + source, [...BARE, ...flags]);
  const cases: [URL, Record<string, string>, string][] = [
    [scratchFile(), {}, "there is no such file"],
    [cut, {}, "it is not valid WebAssembly"],
    [build(""), {}, "link it with -Wl,--export=malloc"],
    [build(free), {}, 'no function "malloc"; it has "free"'],
    [build(`${free} int EXPORT(malloc)(int64_t n) { return 0; }`), {}, '"malloc" must take (size)'],
    [build(free, "-c"), {}, "it is an object file"],
    [build("void sbrk(); void EXPORT(f)() { sbrk(); }", "-Wl,--allow-undefined"), {}, '"env.sbrk"'],
    [buildC(sourceOf("ordered"), [...BARE, "-Wl,--import-memory"]), {}, 'the memory "env.memory"'],
    [buildC(sourceOf("ordered"), [...BARE, "--target=wasm64"]), {}, "build for wasm32"],
    [build(`${free} void *EXPORT(malloc)(size_t n) { return 0; }`), {}, "refuses every request"],
    [sound, { aling: "16" }, 'did you mean "align"?'],
    [sound, { align: "24" }, "align must be a power of two"],
    [sound, { realloc: "resize" }, 'no function "resize"'],
    [sound, { init: "malloc" }, '"malloc" must take (start, size)'],
    [sound, { query: "free" }, "must take no parameters"],
    [sound, { trespass: "no" }, "trespass must be all, writes or none"],
    [sound, { maxSize: "0" }, "maxSize must be above 0"],
    [sound, { coalesce: "maybe" }, "coalesce must be yes or no"],
  ];
  for (const [url, given, cause] of cases) {
    const error = await assertRejects(() => load(url, given), TypeError, cause);
    assert(error.message.startsWith('Cannot load "m.wasm": ') && !error.message.includes("\n"));
  }
});

testWith("clang", "a start function runs once, also in a rewritten module", async () => {
  const source = `${HEADER} static size_t next;
    void EXPORT(setup)(void) { next += 4096; }
    void *EXPORT(malloc)(size_t size) { return size > 8 || next >= 8192 ? 0 : (void *)(next += 8); }
    void EXPORT(free)(void *p) {}`;
  const { sections, exports } = readLayout(Deno.readFileSync(buildC(source)));
  const start = Uint8Array.of(exports.get("setup")!.index);
  const url = scratchFile();
  Deno.writeFileSync(url, joinSections(new Map(sections).set(SECTION.start, start)));
  const subject = await load(url);
  for (const setUp of [{}, { observer: recorder() }]) {
    assertEquals(subject.open(MIB, setUp)!.allocator.alloc(8, 8), 4104);
  }
});

testWith("rust", "a GlobalAlloc is given layouts, and never an invalid one", async () => {
  const example = Deno.readTextFileSync(new URL("../../examples/wasm/bitmap.rs", import.meta.url));
  const checked = patched(example, "(old, new - 1)", "(old, new)")
    .replaceAll("Layout::from_size_align_unchecked", "layout_of");
  const arena = (await load(buildRust(`${checked}
    fn layout_of(size: usize, align: usize) -> Layout {
        assert!(size > 0 && size + align - 1 <= isize::MAX as usize);
        Layout::from_size_align(size, align).unwrap()
    }`))).open(MIB)!;
  assertEquals(arena.size, 64 * KIB);
  exercise(arena);
  const address = arena.allocator.alloc(0, 64);
  assertEquals(arena.realloc(address, 0, 64, 0), address);
  assertEquals(arena.realloc(address, 0, 64, 2 ** 31 - 63), -1);
  assertEquals(arena.allocator.alloc(2 ** 31, 1), -1);
});
