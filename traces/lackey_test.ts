import { assertEquals, assertRejects } from "@std/assert";
import { fileURLToPath } from "node:url";
import { CacheModel } from "../mod.ts";
import { playLackey } from "./lackey.ts";
import { fileChunks } from "./read/input/source.ts";
import expected from "./testdata/lackey/expected.json" with { type: "json" };

for (const [name, { geometries }] of Object.entries(expected)) {
  for (const { sizeBytes, ways, lineBytes, notFromCachegrind, ...counted } of geometries) {
    Deno.test(`${name} equals cachegrind with ${[sizeBytes, ways, lineBytes]}`, async () => {
      const l1 = { sizeBytes, ways, lineBytes, policy: "lru" } as const;
      const cache = new CacheModel({ l1, prefetch: "none" });
      const path = fileURLToPath(new URL(`testdata/lackey/${name}`, import.meta.url));
      await playLackey(fileChunks(path), name, cache);
      const { reads, writes, straddles, l1: seen } = cache.counts();
      assertEquals({
        dRefs: reads + writes,
        dReads: reads,
        dWrites: writes,
        d1ReadMisses: seen.readMisses,
        d1WriteMisses: seen.writeMisses,
      }, counted);
      assertEquals({ straddlingRefs: straddles, lineFills: seen.lineFills }, notFromCachegrind);
    });
  }
}

async function play(text: string) {
  const cache = new CacheModel({ prefetch: "stride" });
  const log = await playLackey(ReadableStream.from([new TextEncoder().encode(text)]), "x", cache);
  return { ...log, ...cache.counts() };
}

Deno.test("playLackey() takes unfiltered output, with the program's own mixed in", async () => {
  const { reads, writes, otherLines, instructions, isCut } = await play(
    "==1== Lackey\nI  04000000,3\n S 1ffefff8,8\r\nhello\nL is a letter\n" +
      "rows:  M 00001000,4\n\n==1== Exit\n L 0000",
  );
  assertEquals([reads, writes, otherLines, instructions, isCut], [1, 1, 3, 1, true]);
});

Deno.test("playLackey() keeps 64-bit addresses apart, and cuts long accesses", async () => {
  const lines = ["ffffffffff600000,8", "ffffffffff600040,8", "0000ffffff600000,8", "1000,512"];
  const { l1 } = await play(lines.map((line) => ` S ${line}`).join("\n"));
  assertEquals([l1.writeMisses, l1.lineFills], [4, 4]);
});

Deno.test("playLackey() gives each load the instruction before it", async () => {
  const pair = (i: number) => `I  00400000,4\n L 1${i}00,8\nI  00400004,4\n L 8${2 * i}00,8\n`;
  assertEquals((await play([0, 1, 2].map(pair).join(""))).prefetch.issued, 2);
});

Deno.test("playLackey() names the line of a damaged record, and refuses other files", async () => {
  for (const record of [" L 00zz00,8", " S 1000,", " L 1000,0", " L 1000", " M 1000,-8"]) {
    await assertRejects(() => play(` L 0,8\n${record}\n L 0,8\n`), SyntaxError, "line 2", record);
  }
  for (const text of ["", "op,id,size\n"]) {
    await assertRejects(() => play(text), SyntaxError, "no data accesses");
  }
});
