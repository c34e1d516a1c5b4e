import { assertEquals, assertMatch } from "@std/assert";
import { traceOf } from "../../traces/_test_traces.ts";
import { slowScanWarning } from "./line_up.ts";

const withLiveBlocks = (count: number) =>
  traceOf((builder) => {
    while (builder.length < count) builder.alloc(8, 8);
  });

Deno.test("slowScanWarning() names the engines that walk a list, on a long trace only", () => {
  const engines = ["freertos", "zephyr", "buddy", "buddy:search=scan", "linked-list:search=lookup"];
  const [short, long, huge] = [1000, 50_000, 250_000].map(withLiveBlocks);
  assertEquals(slowScanWarning(engines, [short]), null);
  assertEquals(slowScanWarning(["zephyr", "buddy", "./mine.ts"], [huge]), null);
  assertMatch(
    slowScanWarning(engines, [short, long])!,
    /of freertos and buddy:search=scan can take many minutes/,
  );
  assertMatch(slowScanWarning(engines, [huge])!, /can take hours/);
});
