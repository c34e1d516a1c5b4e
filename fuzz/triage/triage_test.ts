import { assert, assertEquals } from "@std/assert";
import type { Allocator } from "../../engines/allocator.ts";
import { Buddy, Tlsf } from "../../mod.ts";
import { QUICK } from "../execute/check_level.ts";
import { Probes } from "../instrument/probes.ts";
import { Fuzzer } from "../search/fuzzer.ts";
import { ALLOC, FREE, type Step, step } from "../target/input.ts";
import { moduleTarget } from "../target/load.ts";
import { Triage } from "./triage.ts";

type Loses = (address: number, size: number, frees: number) => boolean;

/** The shrunk length of a failing input, on an engine that loses some of the blocks it is given back. */
function shrunkLength(
  Engine: typeof Buddy | typeof Tlsf,
  loses: Loses,
  size: number,
  steps: Step[],
) {
  const create = (bytes: Uint8Array, start: number, size: number): Allocator | null => {
    if (size < 64 || start !== 0 || size % 16 !== 0) return null;
    const engine = new Engine(bytes, { start, size });
    let frees = 0;
    return {
      alloc: (size, align) => engine.alloc(size, align),
      free(address, size, align) {
        if (!loses(address, size, ++frees)) engine.free(address, size, align);
      },
    };
  };
  const fuzzer = new Fuzzer(moduleTarget({ name: "a", create }, "a", new Probes()), { seed: 1 });
  const run = fuzzer.executor.run(
    { setting: { start: 0, size, fill: 0, options: {} }, steps },
    QUICK,
  );
  assertEquals(run.failure?.oracle, "drain");
  return new Triage(fuzzer).examine(run)!.sequence.steps.length;
}

const smallBlocks = (count: number) =>
  Array.from({ length: count }, (_, i) => step(ALLOC, i + 1, 9));

Deno.test("thousands of blocks that only lead up to one address give way to a few", () => {
  const at = (wanted: number): Loses => (address) => address === wanted;
  // One filler for each bit of the address.
  assertEquals(shrunkLength(Buddy, at(0x9c40), 2 ** 16, smallBlocks(4000)), 6);
  assertEquals(shrunkLength(Tlsf, at(40016), 2 ** 16, smallBlocks(2000)), 2);
});

Deno.test("a count is reached with no step that does not add to it", () => {
  const steps = Array.from({ length: 900 }, (_, i) => [
    step(ALLOC, 2 * i + 1, 1 + i % 200),
    step(ALLOC, 2 * i + 2, 2 ** 30),
    step(FREE, 2 * i + 1),
  ]).flat();
  assert(shrunkLength(Tlsf, (_address, _size, frees) => frees === 700, 2 ** 12, steps) <= 700);
});

Deno.test("steps in a huge arena are shrunk as far as in a small one", () => {
  const steps = Array.from(
    { length: 40 },
    (_, i) => step(ALLOC, i + 1, i === 20 ? 2 ** 25 : 2 ** 20 + i),
  );
  assertEquals(shrunkLength(Tlsf, (_address, size) => size === 2 ** 25, 96 * 2 ** 20, steps), 1);
});

Deno.test("a fault that needs a count is not shrunk into one that is already known", () => {
  const create = (bytes: Uint8Array, start: number, size: number): Allocator | null => {
    if (size < 64 || start !== 0 || size % 16 !== 0) return null;
    const engine = new Tlsf(bytes, { start, size });
    let frees = 0;
    return {
      alloc(size, align) {
        if (size === 65) throw new Error("known");
        return engine.alloc(size, align);
      },
      free: (address) => void (++frees !== 300 && engine.free(address)),
    };
  };
  const fuzzer = new Fuzzer(moduleTarget({ name: "a", create }, "a", new Probes()), { seed: 1 });
  const triage = new Triage(fuzzer);
  const setting = { start: 0, size: 2 ** 14, fill: 0, options: {} };
  const oracleOf = (steps: Step[]) =>
    triage.examine(fuzzer.executor.run({ setting, steps }, QUICK))?.oracle;
  assertEquals(oracleOf([step(ALLOC, 1, 65)]), "crash");
  assertEquals(oracleOf(smallBlocks(400)), "drain");
});
