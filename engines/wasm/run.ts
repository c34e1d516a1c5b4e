/** The three ways to run a module as an engine. Each takes a limit in pages, and compiles once. */
import type { Allocator } from "../allocator.ts";
import type { MemoryObserver } from "../observed_memory.ts";
import { AllocatorFault, type Arena } from "../subject.ts";
import { PortableAllocator } from "./allocators.ts";
import { joinSections, PAGE, SECTION } from "./binary.ts";
import { ShownMemory, simulateGrowth } from "./growth.ts";
import { Instance } from "./instance.ts";
import { memorySection } from "./layout.ts";
import { AccessRelay, reportAccesses } from "./observe.ts";
import type { Program } from "./program.ts";
import { Rewriter } from "./rewriter.ts";
import { countSteps, TICK } from "./steps.ts";

export interface Running {
  readonly instance: Instance;
  /** The memory as the module sees it. */
  readonly memory: { readonly bytes: Uint8Array };
  readonly allocator: Allocator & Pick<Arena, "realloc">;
}

function start(instance: Instance, memory: Running["memory"], relay?: AccessRelay): Running {
  instance.initialize();
  const copy = (target: number, source: number, length: number): void => {
    relay?.copy(target, source, length);
    memory.bytes.copyWithin(target, source, source + length);
  };
  const allocator = new PortableAllocator(instance.program, instance.calls, copy);
  return { instance, memory, allocator };
}

/** The module as it came, but for the number that limits its memory. */
export function plain(program: Program, pages: number): () => Running {
  const { layout } = program;
  const limited = memorySection(layout.memories[0]!.initial, pages);
  const sections = new Map(layout.sections).set(SECTION.memory, limited);
  const module = new WebAssembly.Module(joinSections(sections));
  return () => {
    const instance = new Instance(program, { module });
    return start(instance, instance);
  };
}

/**
 * The same with every page there from the start, so that they can be touched before a timed run.
 * The system calls and page faults of real growth take longer than all that dlmalloc does itself.
 */
export function mapped(program: Program, pages: number): () => Running {
  const rewriter = new Rewriter(program.layout);
  rewriter.rewrite([simulateGrowth(rewriter, pages).pass]);
  const build = rewriter.compile();
  return () => {
    const memory = new ShownMemory();
    const instance = new Instance(program, build, { grow: memory.grow });
    memory.attach(instance);
    return start(instance, memory);
  };
}

/** Reports loads and stores, and ends a call that does not return. */
export function observed(program: Program, pages: number): (observer: MemoryObserver) => Running {
  const rewriter = new Rewriter(program.layout);
  rewriter.limitMemory(program.layout.memories[0]!.initial, pages);
  rewriter.rewrite([countSteps(rewriter), reportAccesses(rewriter)]);
  const build = rewriter.compile();
  // Enough for a call that clears or copies the whole memory a byte at a time.
  const limit = 2 ** 24 + 4 * pages * PAGE;
  return (observer) => {
    let steps = 0;
    const tick = (): void => {
      if ((steps += TICK) <= limit) return;
      throw new AllocatorFault(`"${program.label}" was still in one call after ${limit} steps`);
    };
    const relay = new AccessRelay(observer);
    const instance = new Instance(program, build, { ...relay.hooks, tick });
    const inner = start(instance, instance, relay).allocator;
    const allocator: Running["allocator"] = {
      alloc(size, align): number {
        steps = 0;
        return inner.alloc(size, align);
      },
      free(address, size, align): void {
        steps = 0;
        inner.free(address, size, align);
      },
      realloc(address, oldSize, align, newSize): number {
        steps = 0;
        const resize = (): number => inner.realloc(address, oldSize, align, newSize);
        return relay.duringRealloc(address, oldSize, newSize, resize);
      },
    };
    return { instance, memory: instance, allocator };
  };
}
