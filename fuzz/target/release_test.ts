import { assert, assertEquals } from "@std/assert";

/**
 * Releases a large memory, and goes through rounds in a process where nothing else makes garbage.
 * A request for a collection shows as a new `ArrayBuffer`.
 */
async function release(isKept: boolean) {
  const script = `
    import { limitGarbage } from "${import.meta.resolve("../../support/garbage.ts")}";
    import { memoryFor, releaseLargeMemories } from "${import.meta.resolve("./arena_memory.ts")}";
    globalThis.held = memoryFor({ start: 0, size: 2 ** 23, fill: 0 }, { room: 0 }).buffer;
    const weak = new WeakRef(globalThis.held);
    let requests = 0;
    globalThis.ArrayBuffer = new Proxy(ArrayBuffer, {
      construct: (real, args) => (requests++, new real(...args)),
    });
    releaseLargeMemories();
    for (let round = 0; round < 24; round++) {
      if (round === 3 && ${!isKept}) globalThis.held = undefined;
      limitGarbage();
      await new Promise((resolve) => setTimeout(resolve, ${isKept ? 0 : 100}));
    }
    console.log(JSON.stringify({ requests, isGone: weak.deref() === undefined }));
  `;
  const { stdout } = await new Deno.Command(Deno.execPath(), { args: ["eval", script] }).output();
  return JSON.parse(new TextDecoder().decode(stdout));
}

Deno.test("collections are asked for until a released memory is gone, and no longer", async () => {
  const { requests, isGone } = await release(false);
  assert(isGone);
  assert(requests > 3 && requests < 16, `${requests} requests`);
});

Deno.test("a released memory that a module keeps costs only so many collections", async () => {
  assertEquals(await release(true), { requests: 16, isGone: false });
});
