import { assert, assertEquals, assertRejects } from "@std/assert";
import { Fuzzer } from "../../../fuzz/search/fuzzer.ts";
import { Triage } from "../../../fuzz/triage/triage.ts";
import { ENGINE_FAULTS } from "./engine_faults.ts";
import { MODULE_FAULTS } from "./module_faults.ts";
import { plant } from "./plant.ts";

const ALL = [...ENGINE_FAULTS, ...MODULE_FAULTS];

Deno.test("every planted fault still fits the source that it patches", async () => {
  for (const fault of ALL) await plant(fault);
  await assertRejects(() => plant({ ...ALL[0]!, anchor: "no such code" }), Error, "0 times");
});

async function firstFailure(name: string, guided: boolean, runs: number, seed = 1) {
  const fuzzer = new Fuzzer(await plant(ALL.find((fault) => fault.name === name)!), {
    seed,
    guided,
  });
  while (fuzzer.executions < runs) {
    const run = fuzzer.step();
    if (run.failure) return new Triage(fuzzer).examine(run);
  }
  return undefined;
}

for (
  const [name, steps] of [
    ["hole above is 3 × hole below + 776", 12],
    ["equal holes, each above 5,000", 12],
    ["old ^ new is 0x1f3c", 4],
    ["frame 0x9c40 freed at order 6", 8],
    ["the 1,000th shrink", 2001],
    ["a fit after 100 holes", 400],
  ] as const
) {
  Deno.test(`guidance reaches and shrinks: ${name}`, async () => {
    const fault = await firstFailure(name, true, 40_000);
    assert(fault !== undefined && fault.sequence.steps.length <= steps, fault?.explanation);
  });
}

Deno.test("a fault that needs a huge block beside a hole is found with every seed", async () => {
  for (const name of ["footer loses bit 26", "bit 24 of a block hides the hole above"]) {
    for (const seed of [1, 2, 3, 4]) {
      const fault = await firstFailure(name, true, 4000, seed);
      assert(fault !== undefined && fault.sequence.steps.length <= 6, `${name}, seed ${seed}`);
    }
  }
});

Deno.test("without feedback, the code's constants and long inputs are still tried", async () => {
  assert(await firstFailure("one size: 7,919", false, 4000));
  assert(await firstFailure("the 1,000th shrink", false, 20_000));
});

Deno.test("without feedback, as many runs miss what guidance finds", async () => {
  const name = "new size is 2 × old + 4,321";
  assertEquals((await firstFailure(name, true, 4000))?.oracle, "contents");
  assertEquals(await firstFailure(name, false, 4000), undefined);
});
