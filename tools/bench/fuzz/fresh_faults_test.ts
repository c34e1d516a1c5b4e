import { assert, assertEquals } from "@std/assert";
import { loadTarget } from "../../../fuzz/target/load.ts";
import { fromSequence } from "../../../fuzz/target/sequence.ts";
import { reproduce } from "../../../fuzz/triage/fault.ts";
import { FRESH_FAULTS } from "./fresh_faults.ts";
import { plant } from "./plant.ts";

Deno.test("FRESH_FAULTS has 24 distinct faults, half of them deep", () => {
  assertEquals(FRESH_FAULTS.length, 24);
  assertEquals(new Set(FRESH_FAULTS.map(({ name }) => name)).size, 24);
  assertEquals(FRESH_FAULTS.filter(({ kind }) => kind === "deep").length, 12);
});

for (const fault of FRESH_FAULTS) {
  Deno.test(`the witness of "${fault.name}" fails only with the fault planted`, async () => {
    assertEquals(reproduce(await loadTarget(fault.engine), fromSequence(fault.witness)), undefined);
    assert(reproduce(await plant(fault), fromSequence(fault.witness)), "The witness passes");
  });
}
