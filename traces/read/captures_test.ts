import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import expected from "../testdata/captures/expected.json" with { type: "json" };
import { summarise } from "../summary.ts";
import { assertRefused, inPieces } from "./_test_read.ts";
import { readTrace } from "./read.ts";

describe("captures from devices and kernels", () => {
  for (const [name, { note, ...figures }] of Object.entries(expected)) {
    it(`${name}: ${note}`, async () => {
      const bytes = Deno.readFileSync(new URL(`../testdata/captures/${name}`, import.meta.url));
      if ("refusedNaming" in figures) {
        return await assertRefused(bytes, undefined, figures.refusedNaming);
      }
      for (const input of [bytes, inPieces(bytes, 7)]) {
        const { trace, repairs, notes } = await readTrace(input, name);
        const found = { ...repairs, ...summarise(trace) };
        for (const [key, value] of Object.entries(figures)) assertEquals(found[key], value, key);
        assertEquals(trace.doubts !== undefined, "unknownFrees" in figures, `${trace.doubts}`);
        if (/cut|newline/.test(name)) assert(notes.some((text) => text.includes("cut, kept")));
      }
    });
  }
});
