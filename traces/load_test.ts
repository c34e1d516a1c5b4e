import { assertEquals, assertNotEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { createHash } from "node:crypto";
import { fileURLToPath } from "node:url";
import { generate } from "./generators.ts";
import { loadTrace } from "./load.ts";

const LOGS = fileURLToPath(new URL("testdata/logs/", import.meta.url));

describe("loadTrace()", () => {
  it("names a file's trace after it, and hashes it as stored", async () => {
    const file = `${LOGS}heaptrack-jq.zst`;
    const { trace, path, sha256 } = await loadTrace(file);
    assertEquals([trace.name, path], ["heaptrack-jq.zst", file]);
    assertEquals(sha256, createHash("sha256").update(Deno.readFileSync(file)).digest("hex"));
  });

  it("passes options to a generator", async () => {
    const loaded = await loadTrace("random:seed=7,ops=1K");
    assertEquals(loaded.trace.sizes, generate("random", { seed: 7, ops: 1024 }).sizes);
    assertNotEquals(loaded.sha256, (await loadTrace("random:seed=8,ops=1K")).sha256);
  });

  it("says why an argument names nothing", async () => {
    await assertRejects(() => loadTrace("sqlite"), Error, 'did you mean "sqlite3"?');
    await assertRejects(() => loadTrace("random:sed=1"), SyntaxError, "expected seed=N or ops=N");
    await assertRejects(() => loadTrace(`${LOGS}absent.log`), Error, "there is no such file");
    await assertRejects(() => loadTrace(LOGS), Error, "it is a folder");
  });
});
