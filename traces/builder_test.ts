import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { TraceBuilder } from "./builder.ts";

describe("TraceBuilder", () => {
  it("leaves a finished trace whole when it goes on growing", () => {
    const builder = new TraceBuilder();
    builder.alloc(24, 2 ** 40);
    const early = builder.finish("early");
    for (let i = 0; i < 5000; i++) builder.alloc(i, 16);
    assertEquals([...early.sizes, ...early.alignLogs], [24, 40]);
    assertEquals(builder.finish("late").sizes.at(-1), 4999);
  });
});
