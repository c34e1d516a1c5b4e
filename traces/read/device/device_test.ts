import { assertEquals, assertMatch } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { Random } from "../../../support/random.ts";
import { callsOf, figuresIn, figuresOf, PRINTERS, recorded } from "../_test_captures.ts";
import { assertRefused, callersOf, doubtsOf, lines, repairsOf, rowsOf } from "../_test_read.ts";
import { readTrace } from "../read.ts";
import { checksum } from "./recorder.ts";

async function assertClean(text: string, rows: string, failedCalls = 0) {
  const { repairs } = await readTrace(text, "in");
  assertEquals([await rowsOf(text), repairs.failedCalls, await doubtsOf(text)], [
    rows,
    failedCalls,
    "",
  ]);
}

describe("printed calls", () => {
  it("tells a report of free space from a free", () =>
    assertClean(
      lines("malloc(8) = 20001040", "Heap free (12345)", "free (80 bytes)", "free (20001040)"),
      "alloc,1,8,16 free,1",
    ));

  it("doubts a log with allocators that it does not read", async () => {
    for (const call of ["new(500)", "new[](500)", 'strdup("a")', "alloc_buffer(500)"]) {
      const text = lines("malloc(8) = 0x20001040", `${call} = 0x20002000`);
      assertMatch(await doubtsOf(text), /not read/);
    }
  });

  it("is not chosen for what a program under ltrace prints", async () => {
    const text = lines("malloc(8) = 0x1040", 'puts("free(0x1040)") = 13', "free(0x1040) = <void>");
    const { format, trace } = await readTrace(text, "in");
    assertEquals([format, trace.doubts], ["ltrace", undefined]);
  });

  it("reads every case, however the pointers are spelt", () =>
    assertClean(
      lines(
        "malloc(32)=20001A40 (main.c:12)",
        "calloc(4, 8) = 0xFFFF888020001A70",
        "realloc((nil), 12) = 0x10",
        "realloc(0x20001a40,64) = 00020001b00",
        "malloc(99999) = (nil)",
        "realloc(0x10, 99999) = 0",
        "aligned_alloc(64, 128) = 0x80",
        "free((nil))",
        "free(00000000)",
        "realloc(10, 0) = 0x0",
        "free(0xffff888020001a70) in task 3",
        "malloc(5000) failed, so free(buffer) is next",
      ),
      "alloc,1,32,16 alloc,2,32,16 alloc,3,12,16 realloc,1,64 alloc,4,128,64 free,3 free,2",
      2,
    ));

  it("is not taken for ltrace for an arrow, an at sign or lined-up results", async () => {
    for (const call of ["app->malloc(8) = 0x10", "malloc(8) = 0x10 @ a.c", "malloc(8)    = 0x10"]) {
      await assertClean(lines(call, "free(0x10)"), "alloc,1,8,16 free,1");
    }
  });

  it("takes no text in a string for a call, and no version for heaptrack's", async () => {
    const text = lines("v 12", "malloc(8) = 0x10", 'puts("malloc(500) = 0x20")');
    assertEquals(await rowsOf(text), "alloc,1,8,16");
  });

  it("doubts a dropped last line only if it asked for memory", async () => {
    assertMatch(await doubtsOf("malloc(8) = 0x10\nmalloc(9000) = 0x2"), /last line/);
    assertEquals(await doubtsOf("malloc(8) = 0x10\nfree(0x1"), "");
  });

  it("reads no-break spaces, and passes over output in a code page", () =>
    assertClean(
      lines("malloc(8)\u00a0=\u00a00x10", "wifi: \ufffd\ufffd\ufffd", "free(0x10)"),
      "alloc,1,8,16 free,1",
    ));

  it("refuses a log in which no free can be read", () => {
    const calls = [1, 2, 3].flatMap((n) => [`malloc(8) = 0x${n}0`, `free(ptr=0x${n}0)`]);
    return assertRefused(lines(...calls), 2, 'no free in it can be read, such as "free(ptr=0x10)"');
  });

  it("takes junk for noise when an older block is freed after it", async () => {
    const text = lines("malloc(8) = 0x10", "\0\0", "malloc(9) = 0x20", "free(0x10)");
    assertEquals(await rowsOf(text), "alloc,1,8,16 alloc,2,9,16 free,1");
    assertEquals(await repairsOf(text), { damagedLines: 1, otherLines: 1 });
  });
});

describe("Mbed OS", () => {
  it("reads failures and null pointers, and keeps the callers", async () => {
    const text = lines(
      "#r:0x20001A40;0x80012F1-0x0;12",
      "#m:0x0;0x8001315-99999",
      "#c:20001a70;08001315-3;4",
      "#f:(nil);0x8001377-(nil)",
      "#r:0;0x8001341-0x20001a40;0",
    );
    await assertClean(text, "alloc,1,12,16 alloc,2,12,16 free,1", 1);
    assertEquals(await callersOf(text), ["0x80012f1", "0x8001315"]);
  });
});

describe("LVGL", () => {
  const log = (...messages: string[]) =>
    lines(...messages.map((message) => `[Trace] (1.000, +3) lv_${message} lv_mem.c:64`));

  it("reads version 9's calloc, failures and sizes of 0", () =>
    assertClean(
      log(
        "calloc: allocating number of 3 each 8 bytes",
        "malloc_zeroed: allocating 24 bytes",
        "malloc_zeroed: allocated at 0x1a40",
        "malloc: allocating 9000 bytes",
        "malloc: couldn't allocate memory (9000 bytes)",
        "malloc: used:   1000 ( 10 %), frag:   1 %, biggest free:   500",
        "realloc: reallocating 0x1a40 with 9000 size",
        "realloc: couldn't reallocate memory",
        "realloc: reallocating 0x1a40 with 0 size",
        "realloc: using zero_mem",
        "free: freeing 0x1a40",
        "free: freeing 0x104",
        "free: freeing (nil)",
        "obj_create: begin",
      ),
      "alloc,1,24,16 free,1",
      2,
    ));

  it("takes only one unknown address for the sentinel, and only after a size of 0", async () => {
    const pair = ["malloc: allocating 8 bytes", "malloc: allocated at 0x1a40"];
    const zero = ["malloc: allocating 0 bytes", "malloc: using zero_mem"];
    assertEquals(await repairsOf(log(...pair, "free: freeing 0x104")), { unknownFrees: 1 });
    const both = log(...pair, ...zero, "free: freeing 0x104", "free: freeing 0x208");
    assertEquals(await repairsOf(both), { unknownFrees: 1 });
  });

  it("doubts either half of a pair without the other", async () => {
    const pair = ["malloc: allocating 8 bytes", "malloc: allocated at 0x1a40"];
    assertMatch(await doubtsOf(log(pair[0]!, ...pair)), /without a result/);
    assertMatch(await doubtsOf(log(pair[1]!, ...pair)), /damaged/);
  });
});

describe("SystemView", () => {
  const allocated = (address: string, by = "") =>
    `[0.002] HEAP: Allocated 8 bytes @ ${address} from IRQ "SysTick" on core 1 by:${by}`;
  const report = (events: number) =>
    lines("=== HEAP TRACE REPORT ===", `Processed ${events} heap events.`, allocated("0x10"));

  it("skips repeats, and takes callers from the line or from below it", async () => {
    const text = lines(
      allocated("0x10", " 0x400d1000:0x400d2000"),
      "[0.003] LOG: I (298) example: Task[0x3ffb]: allocated 8 bytes @ 0x3ffb0010",
      "EVENT[3]: 0.003 - core[0].svHeapAlloc(512), plen 12: [addr: 0x3ffb0010, size: 8]",
      allocated("0x20"),
      "/src/main/app.c:41 (discriminator 2)",
      "/src/main/app.c:90",
    ) + report(2);
    await assertClean(text, "alloc,1,8,16 alloc,2,8,16");
    assertEquals(await callersOf(text), ["0x400d1000", "/src/main/app.c:41"]);
  });

  it("doubts a log that its report does not match", async () => {
    assertMatch(await doubtsOf(lines(allocated("0x10")) + report(5)), /counts 5 heap events/);
  });

  it("refuses the report alone", () => assertRefused(report(1), 3, "with -p"));
});

describe("the recorder's lines", () => {
  it("has the standard check value", () => assertEquals(checksum("123456789"), 0x29b1));

  it("doubts any loss, and any wrong byte, before the last line", async () => {
    for (let seed = 1; seed <= 300; seed++) {
      const random = new Random(seed);
      const calls = callsOf(random, 20, true);
      const text = lines(...calls.flatMap(PRINTERS["the recorder"]!.print));
      const at = random.below(text.length - 1);
      const damaged = text.slice(0, at) + random.pick(["", "0", "7", ",", "\n"]) +
        text.slice(Math.min(text.length, at + random.pick([0, 1, 1, 5, 60])));
      const { trace } = await readTrace(damaged + lines(recorded(20, "e")), "in");
      if (trace.doubts === undefined) assertEquals(figuresIn(trace), figuresOf(calls), damaged);
    }
  });

  it("takes a repeated line once, and a falling number for a reset", async () => {
    const [first, second] = [recorded(0, "a,10,8,0,0"), recorded(1, "a,20,9,40,0")];
    const rows = "alloc,1,8,16 alloc,2,9,64 free,1 free,2 alloc,3,8,16";
    await assertClean(lines(first, second, second, first), rows);
    const third = recorded(2, "f,20,0");
    assertEquals(await doubtsOf(lines(first, second, third, second)), "1 line was lost");
    assertMatch(await doubtsOf(lines(first, third, second)), /out of order/);
  });

  it("refuses a kind of record that it does not know", () =>
    assertRefused(lines(recorded(0, "z,1")), 1, "a newer recorder"));
});

describe("summaries", () => {
  const samples = {
    "No memory leaks.": "MALLOC_TRACE",
    "- 0x0000000000c03000 Free 2 was never alloc'd 0x4005a3": "MALLOC_TRACE",
    "desc: (none)\ncmd: ./app\ntime_unit: i\nsnapshot=0\ntime=0\nmem_heap_B=0": "massif",
    "==7== Massif, a heap profiler": "--trace-malloc=yes",
    '{"dhatFileVersion":2\n,"mode":"heap"': "DHAT",
    "I (9) app: ====== Heap Trace: 8 records (100 capacity) ======": "ESP-IDF",
    "    84 bytes (@ 0x3ffb1000, Internal) allocated CPU 0 ccount 0x2a00 caller 0x400d": "ESP-IDF",
  };
  for (const [text, named] of Object.entries(samples)) {
    it(`are refused, naming ${named}`, () => assertRefused(`${text}\n`, undefined, named));
  }
});

describe("lines that only look like a log's", () => {
  it("refuses a summary though a line beside it is a record", () =>
    assertRefused(
      lines(
        "I (300) app: malloc(32) = 0x3ffaf214",
        "1 allocations trace (100 entry buffer)",
        "32 bytes (@ 0x3ffaf214) allocated CPU 0 ccount 0x2e9b7384",
      ),
      2,
      "ESP-IDF",
    ));

  it("skips whatever LVGL's buffers say", () =>
    assertClean(
      lines(
        "[Trace] lv_mem_alloc: allocating 8 bytes",
        "[Trace] lv_mem_alloc: allocated at 0x20001040",
        "[Trace] lv_mem_buf_get: allocated at 0x20001040 (in lv_mem.c line #1)",
      ),
      "alloc,1,8,16",
    ));
});

describe("the recorder's sequence numbers", () => {
  const numbered = (...numbers: number[]) =>
    lines(...numbers.map((number, i) => {
      const body = `AL1,${number.toString(16)},a,${i + 1}000,8,0,0`;
      return `$${body}*${checksum(body).toString(16).padStart(4, "0")}`;
    }));

  it("wrap round, also where lines are lost", async () => {
    assertEquals(await repairsOf(numbered(0xffff_fffe, 0xffff_ffff, 0, 1)), {});
    assertEquals(await repairsOf(numbered(0xffff_fffd, 0, 1)), { lostLines: 2 });
  });
});
