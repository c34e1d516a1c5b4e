import { TraceBuilder } from "../traces/builder.ts";

/** `a100` allocates, `r0:200` reallocates the first block, and `f1` frees the second. */
export function traceOf(steps: string, align = 16) {
  const builder = new TraceBuilder();
  const slots: number[] = [];
  for (const step of steps.split(" ")) {
    const [first, second] = step.slice(1).split(":").map(Number) as [number, number];
    if (step[0] === "a") slots.push(builder.alloc(first, align));
    else if (step[0] === "r") builder.realloc(slots[first]!, second);
    else builder.free(slots[first]!);
  }
  return builder.finish("test");
}

/** The path of an allocator module in `dir` whose `create` has this body. */
export function writeModule(dir: string, create: string) {
  const path = `${dir}/mine.js`;
  Deno.writeTextFileSync(
    path,
    `export default { name: "mine", create(bytes, start, size) { ${create} } };`,
  );
  return path;
}
