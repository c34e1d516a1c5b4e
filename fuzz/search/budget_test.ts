import { assert, assertEquals } from "@std/assert";
import { Executor } from "../execute/executor.ts";
import { Probes } from "../instrument/probes.ts";
import { MAX_ARENA } from "../target/input.ts";
import { moduleTarget } from "../target/load.ts";
import { Budget } from "./budget.ts";

type Cost = (probes: Probes, size: number) => void;

/** The largest arena for an allocator whose set-up and free report these costs to the probes. */
function largestArena(setUp: Cost, freeing: Cost = () => {}) {
  const probes = new Probes();
  const create = (_bytes: Uint8Array, start: number, size: number) => {
    setUp(probes, size);
    return {
      alloc: (wanted: number) => wanted > size / 3 ? -1 : start,
      free: (_address: number, length: number) => freeing(probes, length),
    };
  };
  const budget = new Budget(new Executor(moduleTarget({ name: "a", create }, "a", probes)));
  return budget.largestArena({ start: 0, size: 0, fill: 0, options: {} });
}

Deno.test("largestArena() is limited only by the costs that grow with the arena", () => {
  assertEquals(largestArena((probes) => probes.spend(20_000)), Infinity);
  assert(largestArena((probes, size) => probes.countCells(size / 32)) > MAX_ARENA);
  assert(largestArena((probes, size) => probes.spend(size / 8)) < 2 ** 20);
  assert(largestArena((probes, size) => probes.countCells(size)) < 2 ** 24);
  assert(largestArena(() => {}, (probes, size) => probes.spend(size)) < 2 ** 20);
});
