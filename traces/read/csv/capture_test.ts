import { assertEquals, assertMatch } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  assertRefused,
  bytesOf,
  callersOf,
  doubtsOf,
  inPieces,
  lines,
  repairsOf,
  rowsOf,
} from "../_test_read.ts";

const HEADER = "op,id,size,new_id";
const START = lines(HEADER, "alloc,0x20001a40,40");

describe("CSV whose ids are addresses", () => {
  const spellings = {
    "newlib": [(n: number) => `0x${n.toString(16)}`, "0x0"],
    "glibc": [(n: number) => `0x55f1${n.toString(16)}`, "(nil)"],
    "a kernel": [(n: number) => `0xffff8880${n.toString(16)}`, "(null)"],
    "Windows": [(n: number) => n.toString(16).toUpperCase().padStart(16, "0"), "0".repeat(16)],
    "%x": [(n: number) => n.toString(16), "0"],
    "%u": [(n: number) => `${n}`, "0"],
    "%x on an AVR": [(n: number) => (n & 0xfff).toString(16), "0"],
    "0x%p": [(n: number) => `0x0x${n.toString(16)}`, "0x0x0"],
    "a word for null": [(n: number) => `0X${n.toString(16).toUpperCase()}`, "NULL"],
  } as const;
  for (const [name, [p, nil]] of Object.entries(spellings)) {
    it(`follows C's rules for null, with the pointers of ${name}`, async () => {
      const [a, b, c] = [0x20001a40, 0x20001b80, 0x20001ec0].map(p);
      const text = lines(
        HEADER,
        `realloc,${nil},64,${a}`,
        `alloc,${nil},18446744073709551615`,
        `alloc,${b},0`,
        `free,${nil}`,
        `realloc,${a},9000,${nil}`,
        `realloc,${a},100,${c}`,
        `realloc,${c},0,${nil}`,
      );
      assertEquals(await rowsOf(text), "alloc,1,64,16 alloc,2,0,16 realloc,1,100 free,1");
      assertEquals([await repairsOf(text), await doubtsOf(text)], [{ failedCalls: 2 }, ""]);
    });
  }

  it("takes a block's address with and without 0x as one", async () => {
    assertEquals(await rowsOf(`${START}free,20001A40\n`), "alloc,1,40,16 free,1");
  });

  it("counts a row that does not parse as damaged", async () => {
    const rows = ["alloc,0x20001b00,", "alloc,0x20001b00,-8", "free,", "free,0x2000zz", "free,40"]
      .concat(
        "alloc,0x20001b00,4,0x20001e80",
        "1b00,96,0x20001e80",
        "memalign,0x20001b00,64",
        'alloc,0x20001b00,"8',
      );
    for (const row of rows) {
      assertEquals(await doubtsOf(`${START}${row}\nfree,0x20001a40\n`), "1 line was damaged", row);
    }
  });

  it("drops a last line that is cut, or fits nothing before it", async () => {
    for (const cut of ["alloc,0x2", "alloc,0x20001a40,8", "free,0x2000", "realloc,0x20001a40,6"]) {
      assertEquals(await repairsOf(START + cut), { cutLines: 1 }, cut);
    }
    assertEquals(await rowsOf(`${START}free,0x20001a40`), "alloc,1,40,16 free,1");
  });

  it("reads rows above the first header by its columns, and doubts them", async () => {
    const text = lines("8,alloc,0x20001a40", "size,op,id", "24,alloc,0x20001a40");
    assertEquals(await rowsOf(text), "alloc,1,8,16 free,1 alloc,2,24,16");
    assertMatch(await doubtsOf(text), /began late/);
  });

  it("finds the header and the rows behind a prefix that it does not know", async () => {
    const text = [HEADER, "alloc,0x3ffb1a40,40", "free,0x3ffb1a40"]
      .map((row) => `[  1234][I][main.cpp:12] loop(), core 1: ${row}\n`).join("");
    assertEquals([await rowsOf(text), await doubtsOf(text)], ["alloc,1,40,16 free,1", ""]);
  });

  it("keeps a spreadsheet's remark that spans lines", async () => {
    const text = lines("op,id,size,why", 'alloc,0x1000,8,"see', 'alloc,0x2000,9"', "free,0x1000");
    assertEquals(await rowsOf(inPieces(bytesOf(text), 5)), "alloc,1,8,16 free,1");
  });

  it("refuses to guess the columns where they are plainly others", async () => {
    await assertRefused(lines("op,id,size (KiB)", "alloc,0x20001a40,8"), 1, 'no "size" column');
    const aligned = [1, 2, 3].map((n) => `alloc,0x2000${n}a40,8,16`);
    await assertRefused(lines(...aligned), 1, "no alloc in it can be read");
  });

  it("does not pass over frees in another spelling", async () => {
    assertMatch(await doubtsOf(`${START}free at 0x20001a40\n`), /no free was read, though line 3/);
    await assertRefused(START + "free,0x20001a40 ok\n".repeat(3), 3, "no free in it can be read");
  });

  it("tells of the messages that Zephyr's logger dropped", async () => {
    const text = `${START}\x1b[1;31m--- 12 messages dropped ---\x1b[0m\n`;
    assertEquals(await doubtsOf(text), "12 lines were lost");
  });

  it("is not taken for UTF-16 when its first junk bytes are a byte-order mark", async () => {
    const bytes = Uint8Array.of(0xff, 0xfe, 0, 0, ...bytesOf(`${START}free,0x20001a40\n`));
    assertEquals([await rowsOf(bytes), await doubtsOf(bytes)], ["alloc,1,40,16 free,1", ""]);
  });

  it("keeps a caller column", async () => {
    const text = lines("op,id,size,caller", "alloc,0x1000,8,080012F1", "alloc,0x2000,8,parse_json");
    assertEquals(await callersOf(text), ["0x80012f1", "parse_json"]);
  });
});

describe("CSV whose ids are not addresses", () => {
  it("stays strict, in hex too", async () => {
    for (
      const ids of ["0x1 0x2 0x3", "0x101 0x102 0x103", "100001 100002 100003", "9f3a1b 77c0de a1"]
    ) {
      const rows = ids.split(" ").map((id) => `alloc,${id},8`);
      await assertRefused(lines("op,id,size", ...rows, "sensor ready"), 5, "expected the op");
    }
  });

  it("takes 0 for an offset however its block is rounded, or soon freed", async () => {
    for (const [zero, next] of [["0x0", "0x4000"], ["0", "16384"], ["0000", "4000"]]) {
      const buddy = lines("op,addr,size", `alloc,${zero},9000`, `alloc,${next},8`, `free,${zero}`);
      assertEquals(await rowsOf(buddy), "alloc,1,9000,16 alloc,2,8,16 free,1");
    }
    const freed = lines("op,id,size", "alloc,0x0,8", "free,0x0", "alloc,0x0,64", "alloc,0x40,8");
    assertEquals(await rowsOf(freed), "alloc,1,8,16 free,1 alloc,2,64,16 alloc,3,8,16");
    for (const address of ["0x200", "0x20001a40"]) {
      const failed = lines(HEADER, "alloc,0x0,9000", `alloc,${address},8`, "free,0x0");
      assertEquals(await rowsOf(failed), "alloc,1,8,16");
    }
  });

  it("lets a realloc move its block to an offset of 0, however padded", async () => {
    const rows = ["alloc,0000,8", "alloc,0010,8", "free,0000", "realloc,0010,12,0000", "free,0000"];
    assertEquals(
      await rowsOf(lines(HEADER, ...rows)),
      "alloc,1,8,16 alloc,2,8,16 free,1 realloc,2,12 free,2",
    );
  });

  it("knows the unaligned addresses of an 8-bit processor", async () => {
    const text = lines(HEADER, "alloc,1a3,9", "alloc,1ae,5", "alloc,0,9000", "alloc,1b5,7");
    assertEquals(await rowsOf(text), "alloc,1,9,16 alloc,2,5,16 alloc,3,7,16");
  });

  it("reads a late start with any delimiter", async () => {
    for (const delimiter of [";", "\t", "|"]) {
      const text = lines("40,96", "alloc,0x20001a40,40", "free,0x20001a40");
      assertEquals(await rowsOf(text.replaceAll(",", delimiter)), "alloc,1,40,16 free,1");
    }
  });

  it("doubts a comment that may be a prompt and a row", async () => {
    assertMatch(await doubtsOf(START + lines("# alloc,0x20002000,500")), /taken for a comment/);
    assertEquals(await doubtsOf(START + lines("# now alloc, then free")), "");
  });

  it("takes 0 for a block among offsets into an arena", async () => {
    const text = lines("op,id,size", "alloc,0x0,24", "alloc,0x20,8", "free,0x0");
    assertEquals(await rowsOf(text), "alloc,1,24,16 alloc,2,8,16 free,1");
  });

  it("knows a null new_id from a database's blank", async () => {
    const rows = ["realloc,1,99,NULL", "realloc,1,0,0"];
    assertEquals(await rowsOf(lines(HEADER, "alloc,1,8,", ...rows)), "alloc,1,8,16 free,1");
    const blank = lines(HEADER, "alloc,1,8,NULL", rows[0]!);
    assertEquals(await rowsOf(blank), "alloc,1,8,16 realloc,1,99");
  });

  it("drops a last line only if a cut explains its fault", async () => {
    const start = lines("op,id,size,align", "alloc,12,8,16");
    for (const cut of ["fr", "free,1", "alloc,13,", "alloc,13,8,6", '"alloc","13']) {
      assertEquals(await repairsOf(start + cut), { cutLines: 1 }, cut);
    }
    for (const wrong of ["free,1,,", "alloc,13,-8", "alloc,12,8,16", "hello"]) {
      await assertRefused(start + wrong, 3, "");
    }
  });

  it("is read behind a serial prefix", async () => {
    const text = lines(
      "09:30:00.123 -> id,op,size",
      "09:30:00.124 -> 1,alloc,8",
      "09:30:01.000 -> 1,free",
    );
    assertEquals(await rowsOf(text), "alloc,1,8,16 free,1");
  });
});
