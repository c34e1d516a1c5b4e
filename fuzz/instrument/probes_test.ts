import { assertEquals, assertThrows } from "@std/assert";
import type { Violation } from "../oracles/violation.ts";
import { Probes } from "./probes.ts";

Deno.test("a call may collect more objects in a larger arena before it counts as endless", () => {
  const { memoryUsage } = Deno;
  const collectGibibyte = (arenaBytes: number) => {
    const probes = new Probes();
    probes.arenaBytes = arenaBytes;
    probes.allow(2 ** 26);
    for (const heapUsed of [0, 2 ** 30]) {
      Deno.memoryUsage = () => ({ ...memoryUsage(), heapUsed });
      probes.spend(2 ** 21);
    }
  };
  try {
    // What blocks() takes for a slab of four million pieces.
    collectGibibyte(2 ** 26);
    const { oracle } = assertThrows(() => collectGibibyte(4096)) as Violation;
    assertEquals(oracle, "step limit");
  } finally {
    Deno.memoryUsage = memoryUsage;
  }
});
