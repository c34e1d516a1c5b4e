import { assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { Buffer } from "node:buffer";
import { constants, gzipSync, zstdCompressSync } from "node:zlib";
import { Random } from "../../../support/random.ts";
import { assertRefused, bytesOf, inPieces, lines, rowsOf } from "../_test_read.ts";
import { LIMITS, type Limits } from "../common/limits.ts";
import { readChunks, readTrace } from "../read.ts";

const FIRST = lines("op,id,size", "alloc,1,24");
const SECOND = lines("free,1");
const BOTH = "alloc,1,24,16 free,1";
const checked = { params: { [constants.ZSTD_c_checksumFlag]: 1 } };
const PACKERS = {
  gzip: (text: string) => gzipSync(text),
  zstd: (text: string) => zstdCompressSync(text, checked),
};

/** Enough for several zstd blocks and output buffers. */
function longText() {
  const random = new Random(1);
  const rows = Array.from({ length: 50_000 }, (_, i) => `alloc,${i},${random.below(999)}`);
  return `op,id,size\n${rows.join("\n")}\n`;
}

for (const [kind, pack] of Object.entries(PACKERS)) {
  describe(`a ${kind} archive`, () => {
    it("is read to the end when several are joined, wherever the pieces divide", async () => {
      const joined = Buffer.concat([pack(FIRST), pack(""), pack(SECOND)]);
      assertEquals(await rowsOf(joined), BOTH);
      const filler = pack(`# ${Array.from({ length: 200 }, (_, i) => i ** 3)}\n`);
      const longer = Buffer.concat([filler, joined]);
      for (const length of [1, 7, filler.length]) {
        assertEquals(await rowsOf(inPieces(longer, length)), BOTH);
      }
    });

    it("is refused when cut anywhere", async () => {
      const whole = pack(FIRST);
      // Deno's compressor closes with an empty frame, before which the archive is whole.
      const frameEnd = whole.indexOf(whole.subarray(0, 4), 4);
      for (let length = 4; length < whole.length; length++) {
        if (length === frameEnd) continue;
        await assertRefused(whole.subarray(0, length), undefined, `${kind} archive is cut short`);
      }
      const long = pack(longText());
      await assertRefused(long.subarray(0, long.length >> 1), undefined, "cut short");
    });

    it("is refused when a bit is wrong, or else reads the same", async () => {
      const whole = pack(longText());
      const { trace } = await readTrace(whole, "in");
      const random = new Random(2);
      for (let round = 0; round < 25; round++) {
        const damaged = Buffer.from(whole);
        damaged[random.below(whole.length)]! ^= 1 << random.below(8);
        const outcome = await readTrace(damaged, "in").catch((error) => error);
        if (!(outcome instanceof SyntaxError)) assertEquals(outcome.trace, trace);
      }
    });

    it("is refused when empty, or followed by other data", async () => {
      await assertRefused(pack(""), 1, "it is empty");
      for (const rest of [bytesOf(SECOND), Buffer.concat([Buffer.alloc(9), pack(SECOND)])]) {
        await assertRefused(Buffer.concat([pack(FIRST), rest]), undefined, `${kind} archive is`);
      }
    });
  });
}

describe("other containers", () => {
  it("may pad gzip with zeros, or start zstd with a skippable frame", async () => {
    assertEquals(await rowsOf(Buffer.concat([gzipSync(FIRST + SECOND), Buffer.alloc(99)])), BOTH);
    const skippable = Buffer.from("502a4d18020000000000", "hex");
    assertEquals(await rowsOf(Buffer.concat([skippable, PACKERS.zstd(FIRST + SECOND)])), BOTH);
  });

  it("are named in the error", async () => {
    await assertRefused("", 1, "it is empty");
    await assertRefused("\nhello\n", 2, "unknown format");
    await assertRefused("PK\x03\x04...", 1, "save the sheet as CSV");
    await assertRefused(Uint8Array.of(0xff, 0xfe, 0, 0, 111, 0, 0, 0), 1, "UTF-32");
    await assertRefused(Buffer.from(`\ufeff${FIRST}x`, "utf16le").subarray(0, -1), 3, "inside a");
    await assertRefused(
      gzipSync(gzipSync(gzipSync(gzipSync(FIRST)))),
      1,
      "compressed over 3 times",
    );
  });
});

describe("limits", () => {
  /** Reading must stop by itself, and let go of the stream. */
  async function assertStops(row: (n: number) => string, limits: Partial<Limits>, cause: string) {
    let closed = false;
    function* endless() {
      try {
        yield bytesOf(FIRST);
        for (let n = 2;;) yield bytesOf(Array.from({ length: 9999 }, () => row(n++)).join(""));
      } finally {
        closed = true;
      }
    }
    const options = { file: "in", name: "in", limits: { ...LIMITS, ...limits } };
    await assertRejects(() => readChunks(endless(), options), SyntaxError, cause);
    assertEquals(closed, true);
  }

  it("stop an endless line", () => assertStops(() => "x", {}, "line 3: the line is longer"));
  it("stop an endless quote", () => assertStops((n) => n > 2 ? "x\n" : '"', {}, "line 3: a quote"));
  it("stop endless operations", () =>
    assertStops((n) => `alloc,${n},1\n`, { operations: 5000 }, "limit of 5000 operations"));
  it("stop endless text", () =>
    assertStops((n) => `alloc,${n},1\n`, { textBytes: 2 ** 21 }, "limit of 2 MiB of text"));
  it("stop endless names", () =>
    assertStops((n) => `alloc,n${n},1\n`, { liveNames: 99 }, "line 102: it passes the limit"));
  it("stop endless filler", async () => {
    await assertStops(() => "\n", { idleLines: 99 }, "99 lines in a row");
    await assertStops(() => "# filler\n", { idleBytes: 1024 }, "1 KiB in a row");
  });
});
