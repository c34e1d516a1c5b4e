import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { Random } from "../../../support/random.ts";
import { summarise } from "../../summary.ts";
import { assertRefused, callersOf, doubtsOf, lines, repairsOf, rowsOf } from "../_test_read.ts";
import { readTrace } from "../read.ts";

const log = (...events: string[]) =>
  lines(...events.map((event) => `  kworker/u8:2-812   [001] 101.000123: ${event}`));
const KMALLOC =
  "kmalloc: call_site=ffffffff81234567 ptr=ffff888003a41000 bytes_req=24 bytes_alloc=32";
const page = (event: string, pfn: number, order: number) =>
  `mm_page_${event}: page=00000000aa pfn=${pfn} order=${order}`;

describe("kmem's slab events", () => {
  it("reads trace-cmd's, perf's and older kernels' forms", async () => {
    const text = lines("cpus=4") + log(
      KMALLOC,
      "kmalloc_node:         (alloc_skb+0x7f) call_site=ffffffff8160 ptr=0xffff888003a41020 bytes_req=640 node=-1",
      "kmem:kmem_cache_alloc: call_site=ext4_open+0x3c/0x120 [ext4] bytes_req=8 ptr=000000001a2b3c4d name=kmalloc-8",
      "kfree: call_site=ffffffff81234567 ptr=          (null)",
      "kmalloc: call_site=ffffffff81234567 ptr=(nil) bytes_req=99999 bytes_alloc=0",
      "sched_switch: prev_comm=kmalloc prev_pid=1",
      "kfree: (kfree_skb+0x1) call_site=ffffffff81234567 ptr=0xFFFF888003A41000",
    ) + lines("\tffffffff81234567 kmem_cache_alloc+0x1a ([kernel.kallsyms])");
    assertEquals(await rowsOf(text), "alloc,1,24,16 alloc,2,640,16 alloc,3,8,16 free,1");
    assertEquals(await repairsOf(text), { failedCalls: 1, otherLines: 3 });
    const callers = ["0xffffffff81234567", "alloc_skb+0x7f", "ext4.ko:ext4_open+0x3c"];
    assertEquals(await callersOf(text), callers);
  });

  it("lets requests of size 0 share an address", async () => {
    const empty = "kmalloc: ptr=0000000000000010 bytes_req=0 bytes_alloc=0";
    const text = log(empty, empty, "kfree: ptr=0000000000000010");
    assertEquals([await rowsOf(text), await doubtsOf(text)], [
      "alloc,1,0,16 alloc,2,0,16 free,2",
      "",
    ]);
  });

  it("doubts a log with a gap", async () => {
    const gaps = {
      "CPU:1 [LOST 120 EVENTS]": "120 lines were lost",
      "CPU:1 [LOST EVENTS]": "1 line was lost",
      "CPU:0 [7 EVENTS DROPPED]": "7 lines were lost",
      "# entries-in-buffer/entries-written: 100/250   #P:4": "150 lines were lost",
      "# entries-in-buffer/entries-written: 250/250   #P:4": "",
    };
    for (const [gap, doubt] of Object.entries(gaps)) {
      assertEquals(await doubtsOf(lines(gap) + log(KMALLOC)), doubt);
    }
  });

  it("refuses pointers that the kernel has hidden", () =>
    assertRefused(
      log(...Array(3).fill("kmalloc: ptr=(____ptrval____) bytes_req=8")),
      1,
      "no alloc",
    ));
});

describe("kmem's page events", () => {
  it("are never added to slab events", async () => {
    const text = log(KMALLOC, page("alloc", 64, 1));
    await assertRefused(text, 2, "--kmem slab or --kmem pages");
    const sizesWith = async (
      settings: object,
    ) => [...(await readTrace(text, "in", settings)).trace.sizes];
    assertEquals(await sizesWith({ kmem: "slab" }), [24]);
    assertEquals(await sizesWith({ kmem: "pages", pageSize: 16384 }), [32768]);
    await assertRejects(() => sizesWith({ pageSize: 5000 }), RangeError, "power of two");
  });

  it("tell a failure from page 0", async () => {
    const text = log("mm_page_alloc: page=0000000000000000 pfn=0x0 order=9", page("alloc", 0, 1));
    assertEquals([await rowsOf(text), await repairsOf(text)], ["alloc,1,8192,8192", {
      failedCalls: 1,
    }]);
  });

  it("let a block be freed page by page, while its first page is used again", async () => {
    const text = log(
      page("alloc", 64, 1),
      page("free", 64, 0),
      page("alloc", 64, 0),
      page("free", 65, 0),
    );
    assertEquals(await rowsOf(text), "alloc,1,8192,8192 realloc,1,4096 alloc,2,4096,4096 free,1");
    assertMatch(await doubtsOf(text + log(page("free", 65, 0))), /never allocated/);
  });

  it("hold what a set of pages holds, in whatever pieces they are freed", async () => {
    for (let seed = 1; seed <= 20; seed++) {
      const random = new Random(seed);
      const held = new Set<number>();
      const events: string[] = [];
      let peak = 0;
      for (let step = 0; step < 400; step++) {
        const order = random.below(4);
        const first = random.below(64 >> order) << order;
        const pages = Array.from({ length: 1 << order }, (_, i) => first + i);
        const isHeld = held.has(first);
        if (pages.some((pfn) => held.has(pfn) !== isHeld)) continue;
        events.push(page(isHeld ? "free" : "alloc", first, order));
        for (const pfn of pages) isHeld ? held.delete(pfn) : held.add(pfn);
        peak = Math.max(peak, held.size);
      }
      const { trace } = await readTrace(log(...events), "in");
      const { peakLiveBytes, leakedBytes } = summarise(trace);
      assertEquals([peakLiveBytes, leakedBytes, trace.doubts], [
        peak * 4096,
        held.size * 4096,
        undefined,
      ]);
    }
  });
});

describe("other lines among kmem's events", () => {
  it("takes perf's warning of lost chunks for a gap", async () => {
    const text = log(KMALLOC) + lines("Warning:", "Processed 100 events and lost 2 chunks!");
    assertMatch(await doubtsOf(text), /lost/);
  });

  it("does not take every number in brackets for a CPU", async () => {
    assertEquals(await doubtsOf(log(KMALLOC) + lines("sent [100] bytes")), "");
    assertMatch(await doubtsOf(log(KMALLOC) + lines("  sh-12 [001] ..... 101.0")), /damaged/);
  });
});
