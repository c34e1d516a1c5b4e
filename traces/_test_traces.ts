import { TraceBuilder } from "./builder.ts";

/**
 * A trace from calls on a builder, or from text in which `a100` allocates, `r0:200` reallocates
 * the first block, and `f1` frees the second.
 */
export function traceOf(steps: string | ((builder: TraceBuilder) => void), align = 16) {
  const builder = new TraceBuilder();
  const slots: number[] = [];
  if (typeof steps === "function") steps(builder);
  for (const step of typeof steps === "string" ? steps.split(" ") : []) {
    const [first, second] = step.slice(1).split(":").map(Number) as [number, number];
    if (step[0] === "a") slots.push(builder.alloc(first, align));
    else if (step[0] === "r") builder.realloc(slots[first]!, second);
    else builder.free(slots[first]!);
  }
  return builder.finish("test");
}
