import { assert, assertEquals } from "@std/assert";
import { type Fault, replay } from "../mod.ts";
import { saveFinding } from "./finding.ts";

Deno.test("saveFinding() writes a test that imports replay from a module that has it", async () => {
  const fault: Fault = {
    oracle: "drain",
    message: "",
    explanation: "",
    sequence: { start: 0, size: 4096, fill: 0, steps: [["alloc", 1, 8, 1]] },
  };
  const { test } = saveFinding("tlsf", "tlsf", fault, undefined);
  const [, specifier = ""] = /^import \{ replay \} from "(.*)";$/m.exec(test) ?? [];
  // The package's name is for the npm build, and would not resolve beside a checkout.
  assert(specifier.startsWith("file:"), `it imports from "${specifier}"`);
  assertEquals((await import(specifier)).replay, replay);
});
