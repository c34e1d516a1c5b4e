import { assert, assertEquals } from "@std/assert";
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
