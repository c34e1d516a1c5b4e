// What the original buddy's list scan costs once a heap has holes. It has a file, and so an isolate,
// of its own, since it shares its core with the lookup buddy and would slow that down.
import { formatSize } from "../../support/size.ts";
import * as scan from "./_bench_loops.ts?scan";
import * as tlsf from "./_bench_loops.ts?tlsf";
import { engine, HEAP_SIZES } from "./_bench_support.ts";

for (const size of HEAP_SIZES) {
  const holes = size / 4096;
  const group = `1000 × ping-pong in ${formatSize(size)} with ${holes} holes`;
  for (const [name, loops] of Object.entries({ tlsf, "buddy:search=scan": scan })) {
    const { allocator } = engine(name).open(size)!;
    const blocks = loops.fill(allocator, 2 * holes);
    for (let i = 0; i < blocks.length; i += 2) allocator.free(blocks[i]!, loops.REQUEST, 16);
    Deno.bench({ group, name, baseline: name === "tlsf" }, () => loops.pingPong(allocator));
  }
}
