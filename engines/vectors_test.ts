import { assertEquals } from "@std/assert";
import { FrameAllocator, SlabHeap, type Tlsf } from "../mod.ts";
import { classOf } from "./_test_support.ts";
import { ENGINES } from "./registry.ts";

const FOLDER = new URL("testdata/vectors/", import.meta.url);

// deno-lint-ignore no-explicit-any
function replay(engine: any, bytes: Uint8Array, steps: any[][]) {
  const live = new Map<number, { address: number; size: number; align: number }>();
  steps.forEach(([op, a, b, c, d], index) => {
    const at = `step ${index}: ${op}`;
    const block = live.get(a)!;
    const assertIntact = (address: number, size: number) => {
      if (bytes.length === 0 || size === 0) return;
      assertEquals([bytes[address], bytes[address + size - 1]], [a & 255, a & 255], at);
    };
    const place = (address: number, size: number, align: number) => {
      if (address === -1) return;
      live.set(a, { address, size, align });
      bytes.fill(a, address, address + size);
    };
    if (op === "alloc") {
      assertEquals(engine.whyRefused(b, c) === null, d !== -1, at);
      assertEquals(engine.alloc(b, c), d, at);
      place(d, b, c);
    } else if (op === "free") {
      assertIntact(block.address, block.size);
      engine.free(block.address, block.size, block.align);
      live.delete(a);
    } else if (op === "realloc") {
      assertEquals(engine.realloc(block.address, block.size, block.align, b), c, at);
      if (c !== -1) assertIntact(c, Math.min(b, block.size));
      place(c, b, block.align);
    } else if (op === "usable") {
      assertEquals(engine.usableSize(block.address), b, at);
    } else if (op === "blocks") {
      assertEquals((engine as Tlsf).blocks().map((b) => [b.address, b.size, b.used]), a, at);
    } else if (engine instanceof FrameAllocator) engine.addFrames(a, a + b);
    else if (engine instanceof SlabHeap) engine.grow(a, b, c);
    else assertEquals(engine[op](a, b), c, at);
    if (index % 16 === 0) engine.check();
  });
  engine.check();
  const held = [...live.values()].map((b) => engine.blockOf(b.address, b.size, b.align).size);
  assertEquals(engine.stats().usedBytes, held.reduce((sum, size) => sum + size, 0));
}

const files = [...Deno.readDirSync(FOLDER)].map((entry) => entry.name).sort();

Deno.test("every engine has vectors", () => {
  const named = new Set(files.map((file) => file.replace(/-\d+\.json$/, "")));
  assertEquals(named, new Set(ENGINES.map(({ name }) => name)));
});

for (const file of files) {
  const { engine, memorySize, options, steps } = JSON.parse(
    Deno.readTextFileSync(new URL(file, FOLDER)),
  );
  const { words } = ENGINES.find(({ name }) => name === engine)!;
  const modes = words.search?.map((search) => ({ search })) ?? [{}];
  for (const mode of modes) {
    Deno.test(`${file} replays address for address ${Object.values(mode)}`, () => {
      if (engine === "frames") return replay(new FrameAllocator(options), new Uint8Array(), steps);
      const bytes = new Uint8Array(memorySize).fill(0xa5);
      replay(new (classOf(engine))(bytes, { ...options, ...mode }), bytes, steps);
    });
  }
}
