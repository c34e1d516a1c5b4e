import { assert, assertEquals, assertMatch } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { gzipSync, zstdCompressSync } from "node:zlib";
import expected from "../testdata/logs/expected.json" with { type: "json" };
import { summarise } from "../summary.ts";
import {
  assertRefused,
  callersOf,
  doubtsOf,
  inPieces,
  lines,
  repairsOf,
  rowsOf,
  sample,
} from "./_test_read.ts";
import { readTrace } from "./read.ts";

const DESCRIPTIVE = ["recordedWith", "program", "version", "did", "crossCheck"];

describe("recorded logs", () => {
  for (const [name, figures] of Object.entries(expected)) {
    it(`${name} gives the recorded figures, however it is packed`, async () => {
      const bytes = sample(name);
      for (const input of [inPieces(bytes, 1000), gzipSync(bytes), zstdCompressSync(bytes)]) {
        const read = await readTrace(input, "unnamed");
        const found: Record<string, unknown> = {
          ...read,
          ...read.repairs,
          ...summarise(read.trace),
        };
        const strays = found.unknownFrees + found.unknownReallocs + found.duplicateAddresses;
        assertEquals(read.trace.doubts !== undefined, strays > 0, `${read.trace.doubts}`);
        for (const [key, value] of Object.entries(figures)) {
          if (!DESCRIPTIVE.includes(key)) assertEquals(found[key], value, key);
        }
      }
    });
  }
});

describe("mtrace", () => {
  it("matches from the end of the line, whatever the caller", async () => {
    const log = lines(
      "@ /my + 0x1 app:[0x12] + 0xffffffffffffff10 0x20",
      "@ [0x4005] + 0xffffffffffffff20 0",
      "< 0xffffffffffffff10",
      "> 0x30 0x40",
      "@ a:(f+1)[0x1] ! 0x30 0xffffffffffffffff",
      "- 0xffffffffffffff20",
    );
    assertEquals(await rowsOf(log), "alloc,1,32,16 alloc,2,0,16 realloc,1,64 free,2");
    assertEquals(await repairsOf(log), { failedCalls: 1 });
  });

  it("counts lines that a fork has torn, and keeps what is whole", async () => {
    const log = lines("= Start", "@ a:[0x1] + 0x1@ a:[0x2] + 0x20 0x8", "0 0x4", "- 0x20");
    assertEquals(await rowsOf(log), "alloc,1,8,16 free,1");
    assertEquals(await repairsOf(log), { damagedLines: 2 });
  });

  it("refuses a log that is mostly damaged", () =>
    assertRefused(lines("= Start", "+ 0x10 0x8", "+ 0x2", "0 0x4"), 3, "not mtrace records"));

  it("keeps each caller with its file", async () => {
    const log = lines(
      "= Start",
      "@ /my app:[0x12] + 0x10 0x20",
      "@ /lib/libc.so.6:(__strdup+1a)[0x9e9ba] + 0x40 0x8",
      "@ [0x4005] < 0x10",
      "@ [0x4005] > 0x80 0x40",
    );
    assertEquals(await callersOf(log), ["/my app:0x12", "/lib/libc.so.6:0x9e9ba", "0x4005"]);
  });

  it("refuses the hole that a child leaves by emptying the file, however long", async () => {
    for (const length of [512, 3 * 2 ** 20]) {
      const log = lines("= Start", `${"\0".repeat(length)}@ a:[0x1] + 0x10 0x8`);
      await assertRefused(log, 2, "unset MALLOC_TRACE");
    }
    await assertRefused(lines(`${"\0".repeat(512)}1] + 0x8 0x8`, "+ 0x10 0x8"), 1, "NUL bytes");
  });

  it("refuses a served size that cannot be exact", () =>
    assertRefused(lines("= Start", "+ 0x10 0x20000000000000"), 2, "2^53"));
});

describe("valgrind", () => {
  const log = (...records: string[]) => lines(...records.map((record) => `--7-- ${record}`));

  it("reads the grammar of 3.21 to 3.26", async () => {
    const text = log(
      "realloc(0x0,12) = 0xA0",
      "memalign(alignment 24, size 1) = 0xB0",
      "aligned_alloc(al 64, size 2) = 0xC0",
      "posix_memalign(al 128, size 3)",
      "malloc_usable_size(0xA0) = 16",
      "posix_memalign(al 256, size 4)",
      " = 0xD0",
      "posix_memalign(al 512, size 5) = 0xE0",
      "mallinfo()",
      "reallocarray(0xA0,10,8) = 0xF0",
      " = 0xF0",
      "realloc(0xF0,0) = 0x0",
    );
    assertEquals(
      await rowsOf(text),
      "alloc,1,12,16 alloc,2,1,32 alloc,3,2,64 alloc,4,4,256 alloc,5,5,512 realloc,1,80 free,1",
    );
    assertEquals(await repairsOf(text), { unfinishedCalls: 1 });
  });

  it("reads the grammar of 3.27, which has no labels", async () => {
    const text = log(
      "memalign(32, 1) = 0xA0",
      "posix_memalign(0x1FFEFF0, 64, 2) = 0xB0",
      "_ZnwmSt11align_val_t(3, 128) = 0xC0",
      "_ZdlPvmSt11align_val_t(0xC0, 3, 128)",
      "free_aligned_sized(0xA0, 32, 1)",
    );
    assertEquals(await rowsOf(text), "alloc,1,1,32 alloc,2,2,64 alloc,3,3,128 free,3 free,1");
    assertEquals(await repairsOf(text), {});
  });

  it("waits for a result that a warning or another thread has delayed", async () => {
    const text = log(
      "malloc(300000000)Warning: set address range perms: large range [0x515d040, 0x16f77340)",
      " = 0xA0",
      "_Znwj(8)malloc(9) = 0xB0",
      "free(0xA0)",
      " = 0xC0",
      "free(0xC0)",
    );
    assertEquals(
      await rowsOf(text),
      "alloc,1,300000000,16 alloc,2,9,16 free,1 alloc,3,8,16 free,3",
    );
  });

  it("finds the record with no prefix after an overflowing calloc, and only that", async () => {
    const text = lines(
      "malloc(1) = 0xF0",
      "--7-- calloc(65536,65536)oops: malloc(2) = 0x55aa",
      "retrying malloc(3) = 0xA0",
      "malloc(4) = 0xB0",
    );
    assertEquals(await rowsOf(text), "alloc,1,3,16");
    assertEquals(await repairsOf(text), { failedCalls: 1, otherLines: 2 });
  });

  it("keeps to the first process, and warns when lines are interleaved", async () => {
    const text = lines("--7-- malloc(1)--8-- malloc(2) = 0xB0", " = 0xA0", "--7-- free(0xA0)");
    assertEquals(await rowsOf(text), "alloc,1,1,16 free,1");
    assert((await readTrace(text, "in")).notes.some((note) => note.includes("%p")));
  });

  it("takes no message of Memcheck's for a call", async () => {
    const messages = [
      "realloc() with size 0",
      "Invalid free() / delete / delete[] / realloc()",
      "aligned_alloc() invalid size value: 0",
      "Argument 'size' of function malloc has a fishy (possibly negative) value: -1",
    ];
    for (const message of messages) {
      const text = log("malloc(8) = 0xA0", `realloc(0xA0,0)${message}`) +
        lines("==7==    at 0x484DB80: realloc (vg_replace_malloc.c:1690)", "==7== ") +
        log(" = 0x0");
      assertEquals([await rowsOf(text), await repairsOf(text)], ["alloc,1,8,16 free,1", {}]);
    }
  });

  it("checks its totals against the summary", async () => {
    const summary = (inUse: string, allocs: number) =>
      lines(
        `==7==     in use at exit: ${inUse} blocks`,
        `==7==   total heap usage: ${allocs} allocs, 1 frees`,
      );
    const calls = log("malloc(1000) = 0xA0", "free(0xB0)");
    assertEquals(await doubtsOf(calls + summary("1,000 bytes in 1", 1)), "");
    assertMatch(await doubtsOf(calls + summary("8 bytes in 1", 1)), /has 8 bytes .* leave 1,000/);
    assertMatch(await doubtsOf(calls + summary("1,000 bytes in 1", 2)), /has 2 allocs/);
  });

  it("doubts a result that either of two threads may own", async () => {
    const text = (size: number) =>
      log(`malloc(8)malloc(${size})malloc(1) = 0xA0`, " = 0xB0", " = 0xC0");
    assertMatch(await doubtsOf(text(100_000)), /threads/);
    assertEquals(await doubtsOf(text(8)), "");
  });

  it("says which flag was forgotten", () =>
    assertRefused(lines("==7== Memcheck, a memory error detector"), 1, "--trace-malloc=yes"));
});

describe("heaptrack", () => {
  it("frees the newest block of an index, past a command with line ends in it", async () => {
    const text = lines(
      "v 10400 3",
      "X python -c 'x",
      "a = 1'",
      "I 1000 5",
      "a 18 1",
      "+ 0",
      "+ 0",
      "- 0",
    );
    assertEquals(await rowsOf(text), "alloc,1,24,16 alloc,2,24,16 free,2");
  });

  it("refuses what it cannot be sure of", async () => {
    await assertRefused(lines("v 20000 4"), 1, "format 4 is newer");
    await assertRefused(lines("v 10400 3", "+ 5"), 2, 'defines index "5"');
    await assertRefused(lines("v 10400 3", "+ 8 1 10", "v 10400 3"), 3, "a second recording");
    await assertRefused(lines("v 10400 3", "+ 8 1 10", "a 8 1"), 3, "mixed");
    await assertRefused(lines("v 10400 3", "+ 8 1 1z"), 2, "expected a heaptrack record");
  });
});

describe("ltrace", () => {
  it("reads past time stamps, addresses, durations and other functions", async () => {
    const text = lines(
      "[pid 7] 01:02:03.000004 [0x55d1] qsort(0x1, 2 <unfinished ...>",
      "[pid 7] 01:02:03.000005 [0x55d2]   app->malloc(24)   = 0x10 <0.000123>",
      "[pid 7] operator new(unsigned long)(8, 0x7f, 1, 0) = 0x20",
      "[pid 7] app->malloc(-1) = 0",
      "[pid 7] app->xfree(0x20) = <void>",
      "[pid 7] free(0x10) = <void>",
    );
    assertEquals(await rowsOf(text), "alloc,1,24,16 alloc,2,8,16 free,1");
    assertEquals(await repairsOf(text), { failedCalls: 1, otherLines: 2 });
  });

  it("frees where the call starts, since another thread may get the address", async () => {
    const text = lines(
      "1 a->malloc(1) = 0x10",
      "1 a->free(0x10 <unfinished ...>",
      "2 a->malloc(2) = 0x10",
      "1 <... free resumed> ) = <void>",
      "2 a->malloc(3 <unfinished ...>",
    );
    assertEquals(await rowsOf(text), "alloc,1,1,16 free,1 alloc,2,2,16");
    assertEquals(await repairsOf(text), { unfinishedCalls: 1 });
  });

  it("puts right a realloc inside glibc that is labelled calloc", async () => {
    const text = lines(
      "libc.so.6->calloc(0, 100) = 0x5582165f8ec0",
      `libc.so.6->calloc(${0x5582165f8ec0}, 1000) = 0x5582165f9000`,
      "libc.so.6->calloc(18, 16) = 0x5582165fa000",
    );
    assertEquals(await rowsOf(text), "alloc,1,100,16 realloc,1,1000 alloc,2,288,16");
  });

  it("takes no text in a string for a call", async () => {
    const text = lines(
      'puts("a->malloc(5) = 0x50" <unfinished ...>',
      "malloc(1)   = 0x10",
      "<... puts resumed> )   = 20",
      'puts("x" free(0x10) = <void>")   = 23',
      '<... fgets resumed> "so malloc(9", 80, 0x7f00)   = 0x7ffc',
      'strerror(12)   = "<... malloc resumed> ) = 0x70"',
      "free(0x10)   = <void>",
    );
    assertEquals([await rowsOf(text), await doubtsOf(text)], ["alloc,1,1,16 free,1", ""]);
  });

  it("reads posix_memalign only where a prototype shows its block", async () => {
    const shown = lines(
      "1 posix_memalign@libc.so.6(0x300, 256, 1000) = 0",
      "1 posix_memalign@libc.so.6( <unfinished ...>",
      "2 free@libc.so.6(0x300) = <void>",
      "1 <... posix_memalign resumed> 0x440, 64, 8) = 0",
    );
    assertEquals(await rowsOf(shown), "alloc,1,1000,256 free,1 alloc,2,8,64");
    const hidden = lines("a->malloc(1) = 0x10", "a->posix_memalign(0x7ff00, 256, 1000, 0x56) = 0");
    assertEquals(await doubtsOf(hidden), "1 call was left without a result");
  });

  it("refuses to drop a whole program as the inside of one call", () => {
    const rest = Array(70).fill("a->free(0) = <void>");
    return assertRefused(
      lines("a->malloc(1 <unfinished ...>", ...rest),
      66,
      "line 1 never returns",
    );
  });
});

describe("the malloc lab's format", () => {
  it("follows the lab's driver", async () => {
    const text = "2\r\n6\r\nr 0 8\r\nf -1\r\na 1\r\nr 0 5000000000\r\nr 1 0\r\nf 0\r\na 0 1\r\n";
    assertEquals(
      await rowsOf(text),
      "alloc,1,8,16 alloc,2,8,16 realloc,1,5000000000 free,2 free,1 alloc,3,1,16",
    );
  });

  it("tells when the header promises more than there is", async () => {
    const { notes } = await readTrace(lines("0", "9", "50", "1", "a 0 8"), "in");
    assert(notes.includes("The header promises 50 operations and the file has 1"));
  });

  it("keeps a last line with no line end only if it makes sense", async () => {
    for (const cut of ["a 1", "a 0 9", "f 1", "r 0", "r"]) {
      assertEquals(await repairsOf(`a 0 8\n${cut}`), { cutLines: 1 }, cut);
    }
    assertEquals(await rowsOf("a 0 8\nf 0"), "alloc,1,8,16 free,1");
  });

  it("refuses prose with a line like a record in it, and an unknown operation", async () => {
    await assertRefused(lines("Shopping list", "a 2 500", "and some eggs"), 1, "Shopping");
    await assertRefused(lines("a 0 8", "m 1 64 8"), 2, 'found "m 1 64 8"');
  });

  it("refuses a line that is no record", () =>
    assertRefused(lines("1", "a 0 8", "a 1 -8"), 3, 'found "a 1 -8"'));
});
