/** The three ways to run a module as an engine. Each compiles once for a limit in pages. */
import type { Allocator } from "../allocator.ts";
import type { MemoryObserver } from "../observed_memory.ts";
import { AllocatorFault, type Arena } from "../subject/subject.ts";
import { PortableAllocator } from "./allocators.ts";
import { PAGE } from "./rewriter/binary.ts";
import { noteDenials, ShownMemory, simulateGrowth } from "./growth.ts";
import { Instance } from "./instance.ts";
import { AccessRelay, reportAccesses } from "./observe.ts";
import type { Program } from "./program.ts";
import { Rewriter } from "./rewriter/rewriter.ts";
import { Snapshot } from "./snapshot.ts";
import { countSteps, SET_UP_STEPS, TICK } from "./steps.ts";

/** An instance whose constructors have yet to run. */
export interface Running {
  readonly instance: Instance;
  /** The memory as the module sees it. */
  readonly memory: { readonly bytes: Uint8Array };
  readonly allocator: Allocator & Pick<Arena, "realloc">;
  /** Makes the memory as long as its limit. */
  growToLimit(): void;
}

function running(
  instance: Instance,
  pages: number,
  shown?: ShownMemory,
  relay?: AccessRelay,
): Running {
  const memory = shown ?? instance;
  const copy = (target: number, source: number, length: number): void => {
    relay?.copy(target, source, length);
    memory.bytes.copyWithin(target, source, source + length);
  };
  return {
    instance,
    memory,
    allocator: new PortableAllocator(instance.program, instance.calls, copy),
    growToLimit(): void {
      if (shown) shown.pages = pages;
      else instance.memory.grow(pages - instance.bytes.length / PAGE);
    },
  };
}

/** The module as it came, but for its memory's limit and a look at what `memory.grow` returns. */
export function plain(program: Program, pages: number): () => Running {
  const rewriter = new Rewriter(program.layout);
  rewriter.limitMemory(program.layout.memories[0]!.initial, pages);
  rewriter.rewrite([noteDenials(rewriter)]);
  const build = rewriter.compile();
  return () => running(new Instance(program, build), pages);
}

/**
 * For repeated runs: one instance, restored each time, so that its pages stay mapped as those of
 * any engine do. The system calls and page faults of a new, growing memory take longer than all
 * that dlmalloc does itself. The only instructions changed are `memory.grow` and `memory.size`.
 */
export class Reusable {
  readonly #instance: Instance;
  readonly #memory = new ShownMemory();
  readonly #snapshot: Snapshot;

  constructor(program: Program, readonly mostPages: number) {
    const rewriter = new Rewriter(program.layout);
    rewriter.keepGlobals();
    rewriter.rewrite([simulateGrowth(rewriter, mostPages).pass]);
    this.#instance = new Instance(program, rewriter.compile(), { grow: this.#memory.grow });
    const { bytes, exports } = this.#instance;
    this.#memory.attach(bytes, exports, program.layout.memories[0]!.initial);
    this.#snapshot = new Snapshot(this.#instance, this.#memory.bytes.length);
  }

  /** Ends the last run. The first `mapped` bytes are written to, as well as all that it used. */
  restart(pages: number, mapped: number): Running {
    const memory = this.#memory;
    this.#snapshot.restore(Math.max(mapped, memory.bytes.length));
    memory.pages = this.#instance.program.layout.memories[0]!.initial;
    memory.maxPages = pages;
    this.#instance.giveUps = 0;
    return running(this.#instance, pages, memory);
  }
}

/** Reports loads and stores, and ends a call that does not return. */
export function observed(program: Program, pages: number): (observer: MemoryObserver) => Running {
  const rewriter = new Rewriter(program.layout);
  rewriter.limitMemory(program.layout.memories[0]!.initial, pages);
  rewriter.rewrite([countSteps(rewriter), noteDenials(rewriter), reportAccesses(rewriter)]);
  const build = rewriter.compile();
  // Enough for a call that clears or copies the whole memory a byte at a time.
  const limit = 2 ** 24 + 4 * pages * PAGE;
  return (observer) => {
    let steps = -SET_UP_STEPS;
    const tick = (): void => {
      if ((steps += TICK) <= limit) return;
      throw new AllocatorFault(
        `"${program.label}" was still in one call after ${limit} steps, as in an endless loop`,
      );
    };
    const relay = new AccessRelay(observer);
    const instance = new Instance(program, build, { ...relay.hooks, tick });
    const unlimited = running(instance, pages, undefined, relay);
    const inner = unlimited.allocator;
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
    return { ...unlimited, allocator };
  };
}
