import { assertEquals } from "@std/assert";
import { pack, unpack } from "./packed.ts";
import { loadBundled } from "./bundled.ts";
import { generate } from "./generators.ts";
import { summarise } from "./summary.ts";

// Allocs, reallocs, frees, peak live bytes, largest request, leaked: as valgrind confirmed them.
const RECORDED = {
  sqlite3: [79226, 5299, 79210, 6927778, 2048008, 16],
  jq: [102432, 2, 102432, 3776232, 40000, 0],
  lua: [66897, 25888, 66896, 2487508, 196608, 1],
  git: [77877, 9496, 74922, 2512201, 524256, 2955],
};

for (const [name, figures] of Object.entries(RECORDED)) {
  Deno.test(`the bundled ${name} has the figures of its recording`, async () => {
    const s = summarise(await loadBundled(name));
    assertEquals(
      [s.allocs, s.reallocs, s.frees, s.peakLiveBytes, s.largestRequest, s.leaked],
      figures,
    );
  });
}

Deno.test("unpack() gives back what pack() was given", async () => {
  const trace = generate("vectors", { ops: 3000 });
  assertEquals(await unpack("vectors", await pack(trace)), trace);
});
