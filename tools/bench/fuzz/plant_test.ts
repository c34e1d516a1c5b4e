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

async function firstFailure(name: string, guided: boolean, runs: number) {
  const fuzzer = new Fuzzer(await plant(ALL.find((fault) => fault.name === name)!), {
    seed: 1,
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
    ["footer loses bit 24", 4],
    ["a fit after 100 holes", 400],
  ] as const
) {
  Deno.test(`guidance reaches and shrinks: ${name}`, async () => {
    const fault = await firstFailure(name, true, 40_000);
    assert(fault !== undefined && fault.sequence.steps.length <= steps, fault?.explanation);
  });
}

Deno.test("without feedback, as many runs miss what guidance finds", async () => {
  const name = "new size is 2 × old + 4,321";
  assertEquals((await firstFailure(name, true, 4000))?.oracle, "contents");
  assertEquals(await firstFailure(name, false, 4000), undefined);
});
