/** What the lab learns of a module with `heap_init` before it gives it arenas. */
import { AllocatorFault } from "../subject/subject.ts";
import { directAllocator } from "./allocators.ts";
import { Instance } from "./instance.ts";
import type { Program } from "./program.ts";
import { PAGE } from "./rewriter/binary.ts";
import { SET_UP_STEPS, TICK } from "./steps.ts";

/** An allocator that asserts on a larger arena than this has no mere minimum. */
const LARGEST_MINIMUM = 2 ** 20;

/** Tries a module's set-up on spare instances. A fault there is left for the commands to report. */
export class SetUpTrials {
  /** The end of the module's own memory once its constructors have run. Arenas lie above it. */
  readonly ownBytes: number;
  #tooSmall: number | undefined;

  constructor(readonly program: Program) {
    const instance = this.#spare();
    try {
      instance.initialize();
    } catch {
      // It fails again when it is opened.
    }
    this.ownBytes = instance.bytes.length;
  }

  /**
   * Whether an arena may be under the allocator's minimum, which many state by an assertion: it is
   * below twice the least power of two that `heap_init` takes.
   */
  mayBeTooSmall(size: number): boolean {
    return size < (this.#tooSmall ??= this.#findTooSmall());
  }

  /** Whether it has a heap even if `heap_init` is not called. */
  servesWithoutArena(): boolean {
    const instance = this.#spare();
    try {
      instance.initialize();
      return directAllocator(this.program, instance.calls).alloc(1, 1) >= 0;
    } catch {
      return false;
    }
  }

  #findTooSmall(): number {
    for (let size = 1; size <= LARGEST_MINIMUM; size *= 2) {
      const instance = this.#spare();
      try {
        instance.initialize();
        instance.memory.grow(2 * LARGEST_MINIMUM / PAGE);
        const start = Math.ceil(this.ownBytes / LARGEST_MINIMUM) * LARGEST_MINIMUM;
        if (instance.takes(start, size)) return size === 1 ? 0 : 2 * size;
      } catch (error) {
        if (error instanceof AllocatorFault) return 0;
      }
    }
    return 0;
  }

  #spare(): Instance {
    let steps = 0;
    const tick = (): void => {
      if ((steps += TICK) > SET_UP_STEPS) throw new AllocatorFault("The set-up does not end");
    };
    return new Instance(this.program, this.program.counted, { tick });
  }
}
