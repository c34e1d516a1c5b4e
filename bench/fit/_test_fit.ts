import { FrameAllocator } from "../../mod.ts";
import { classOf } from "../../engines/_test_support.ts";
import type { Allocator, AllocatorModule, Engine } from "../../engines/allocator.ts";
import { traceOf } from "../../traces/_test_traces.ts";
import { Random } from "../../support/random.ts";
import { ALLOC, FREE, type Trace } from "../../traces/trace.ts";

/** A short run with a few live blocks of very different sizes, where success is least monotonic. */
export function unevenTrace(seed: number): Trace {
  const random = new Random(seed);
  const size = () => random.below(8 << random.below(9));
  return traceOf((builder) => {
    const live: number[] = [];
    while (builder.length < 200) {
      const at = random.below(live.length);
      if (live.length === 0 || random.chance(live.length > 10 ? 0.3 : 0.6)) {
        live.push(builder.alloc(size(), 16));
      } else if (random.chance(0.2)) builder.realloc(live[at]!, size());
      else builder.free(live.splice(at, 1)[0]!);
    }
  });
}

/** Does what a user would with a result of fit, through the public classes and none of the lab. */
export function servesAsUsed(trace: Trace, engine: string, bytes: number, options: object) {
  const name = engine.split(":")[0]!;
  const heap: Allocator = name === "frames"
    ? new FrameAllocator(options)
    : new (classOf(name))(new Uint8Array(bytes), options);
  if (heap instanceof FrameAllocator) heap.addFrames(0, bytes);
  const blocks: { address: number; size: number }[] = [];
  return trace.kinds.every((kind, i) => {
    const [slot, size, align] = [trace.slots[i]!, trace.sizes[i]!, 2 ** trace.alignLogs[i]!];
    const old = kind === ALLOC ? undefined : blocks[slot];
    if (size === 0 && (heap as Engine).whyRefused(0, align) === "ZeroSize") {
      if (old) heap.free(old.address, old.size, align);
      delete blocks[slot];
      return true;
    }
    if (old && kind !== FREE && heap.realloc) {
      blocks[slot] = { address: heap.realloc(old.address, old.size, align, size), size };
    } else {
      if (kind !== FREE) blocks[slot] = { address: heap.alloc(size, align), size };
      if (old) heap.free(old.address, old.size, align);
    }
    return blocks[slot]!.address >= 0;
  });
}

/** A user's allocator with nothing but alloc and free: first fit over 16-byte cells. */
export const FIRST_FIT: AllocatorModule = {
  name: "first-fit",
  maxAlign: 16,
  create(_bytes, start, size) {
    const used = new Uint8Array(Math.min(size >> 4, 2 ** 14));
    const cellsOf = (size: number) => Math.max(1, Math.ceil(size / 16));
    return {
      alloc(size) {
        for (let at = 0, run = 0; at < used.length; at++) {
          run = used[at] ? 0 : run + 1;
          if (run < cellsOf(size)) continue;
          used.fill(1, at + 1 - run, at + 1);
          return start + 16 * (at + 1 - run);
        }
        return -1;
      },
      free(address, size) {
        const at = (address - start) / 16;
        used.fill(0, at, at + cellsOf(size));
      },
    };
  },
};
