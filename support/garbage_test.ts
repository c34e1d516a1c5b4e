import { assertEquals } from "@std/assert";

/** In a process of its own, where nothing else makes garbage and so starts a collection. */
const SCRIPT = `
  import { discard, limitGarbage } from "${import.meta.resolve("./garbage.ts")}";
  const round = () => (limitGarbage(), new Promise((resolve) => setTimeout(resolve, 50)));
  globalThis.held = new ArrayBuffer(2 ** 20);
  const weak = new WeakRef(globalThis.held);
  discard(globalThis.held);
  for (let i = 0; i < 3; i++) await round();
  globalThis.held = undefined;
  for (let i = 0; i < 16; i++) await round();
  console.log(weak.deref() === undefined ? "gone" : "kept");
`;

Deno.test("a discarded buffer is freed though it outlives the first collections", async () => {
  const args = ["eval", "--no-config", SCRIPT];
  const { stdout } = await new Deno.Command(Deno.execPath(), { args }).output();
  assertEquals(new TextDecoder().decode(stdout).trim(), "gone");
});
