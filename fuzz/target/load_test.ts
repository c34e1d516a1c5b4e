import { assert, assertEquals, assertThrows } from "@std/assert";
import { existsSync } from "node:fs";
import { ENGINES } from "../../engines/registry.ts";
import { loadTarget, PLUMBING_MODULES } from "./load.ts";

const PLUMBING_URLS = PLUMBING_MODULES.map((path) => new URL(`../../${path}.ts`, import.meta.url));

Deno.test("PLUMBING_MODULES names only files that exist", () => {
  assertEquals(PLUMBING_URLS.filter((url) => !existsSync(url)).map(String), []);
});

Deno.test("loadTarget() puts probes in each engine's own code, and none in the plumbing", async () => {
  for (const { name, source } of ENGINES) {
    const probed = (await loadTarget(name)).probes.sources.map((file) => file.name);
    assert(probed.includes(source), `${name} has no probes in ${source}`);
    assertEquals(PLUMBING_URLS.map(String).filter((url) => probed.includes(url)), [], name);
  }
});

Deno.test("a module's memory is the whole of its buffer, so that a stray access throws", async () => {
  const create = (bytes: Uint8Array, start: number) => ({
    alloc: () => start,
    free: () => new DataView(bytes.buffer).setInt32(bytes.length, 0),
  });
  const target = await loadTarget({ name: "a", create });
  for (const size of [2 ** 12, 2 ** 21, 2 ** 24, 2 ** 26]) {
    const setting = { start: 0, size, fill: 0, options: {} };
    const { bytes, allocator } = target.open(setting, { room: 0, wipe: false })!;
    assertEquals(bytes.buffer.byteLength, bytes.length);
    assertThrows(() => allocator.free(0, 1, 1), RangeError);
  }
});
