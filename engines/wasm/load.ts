import { ceilLog2, roundDown, roundUp } from "../../support/numbers.ts";
import { formatSize } from "../../support/size.ts";
import { checkArena } from "../subject/arena.ts";
import type { Given } from "../subject/limits.ts";
import { AllocatorFault, type Arena, type SetUp, type Subject } from "../subject/subject.ts";
import { maxAlignOf, reallocAlignOf } from "./allocators.ts";
import { SetUpTrials } from "./arena.ts";
import { holdBack, pagesFor, survey } from "./extent.ts";
import { isTrap } from "./instance.ts";
import { loadProgram, type Program } from "./program.ts";
import { PAGE } from "./rewriter/binary.ts";
import { MAX_PAGES } from "./rewriter/layout.ts";
import { observed, plain, Reusable, type Running } from "./run.ts";

/** The size step of a heap that is partly held back. */
const GRAIN = 64;
/**
 * An arena starts on a multiple of its size's power of two, as those of other engines do at 0, up
 * to this one. More would only lengthen the memory.
 */
const MAX_START_ALIGN = 2 ** 24;

/** Makes an instance whose memory may have up to `pages`. */
type Run = (pages: number, setUp: SetUp) => Running;

/** One of the two ways in which a module comes by its heap. */
interface Heaps {
  readonly notes: readonly string[];
  readonly arenaStep?: number;
  open(arenaBytes: number, setUp?: SetUp): Arena | null;
}

/** Loads a `.wasm` allocator. */
export async function loadWasmSubject(url: URL, given: Given, label: string): Promise<Subject> {
  const program = await loadProgram(url, given, label);
  const takesArena = program.names.heapInit !== undefined;
  const { notes, arenaStep, open } = (takesArena ? givenHeaps : ownHeaps)(
    program,
    runnerOf(program),
  );
  return {
    label,
    maxAlign: 2 ** 30,
    maxSize: program.limits.maxSize,
    coalesces: program.limits.coalesces,
    observable: true,
    trusted: false,
    wordSize: 4,
    takesArena,
    arenaStep,
    ownsMemory: true,
    reallocAlign: 8,
    notes: [...notes, ...notesOnAlignment(program), ...program.unused],
    open,
  };
}

function runnerOf(program: Program): Run {
  const runPlain = keepLast((pages) => plain(program, pages));
  const runObserved = keepLast((pages) => observed(program, pages));
  const reusables = new WeakMap<ArrayBufferLike, Reusable>();
  return (pages, { observer, reuse }) => {
    if (observer) return runObserved(pages)(observer);
    if (!reuse) return runPlain(pages)();
    // The first memory that is handed back cannot be restored, so another stands in for it.
    const known = reusables.get(reuse.buffer);
    const reusable = known && known.mostPages >= pages ? known : new Reusable(program, pages);
    const running = reusable.restart(pages, reuse.length);
    reusables.set(reuse.buffer, reusable).set(running.memory.bytes.buffer, reusable);
    return running;
  };
}

/** Repeated runs share compiled code, and so its warm-up, while a search keeps nothing. */
function keepLast<T>(build: (pages: number) => T): (pages: number) => T {
  let last: { pages: number; built: T } | undefined;
  return (pages) => (last = last?.pages === pages ? last : { pages, built: build(pages) }).built;
}

function arenaOf({ instance, memory, allocator }: Running, start: number, size: number): Arena {
  return {
    allocator,
    get bytes(): Uint8Array {
      return memory.bytes;
    },
    start,
    size,
    options: {},
    realloc: allocator.realloc.bind(allocator),
    describeTrap: (error) =>
      isTrap(error) ? `${error.name}: ${instance.describeWithCallers(error)}` : undefined,
  };
}

/** Runs the constructors and then `more`, and lays a trap in them to the allocator. */
function afterSetUp<T>({ instance }: Running, arenaBytes: number, more: () => T): T {
  try {
    instance.initialize();
    return more();
  } catch (cause) {
    if (!isTrap(cause)) throw cause;
    const when = `while it was set up for an arena of ${arenaBytes} bytes`;
    const message = `"${instance.program.label}" trapped ${when}: ${
      instance.describeWithCallers(cause)
    }`;
    throw new AllocatorFault(message, { cause });
  }
}

/** For a module with `heap_init`. */
function givenHeaps(program: Program, run: Run): Heaps {
  const trials = new SetUpTrials(program);
  return {
    notes: [
      `is given its arena by ${program.names.heapInit}; times include the call into Wasm`,
    ],
    open(arenaBytes, setUp = {}): Arena | null {
      checkArena(arenaBytes);
      const align = Math.min(MAX_START_ALIGN, 2 ** ceilLog2(Math.max(PAGE, arenaBytes)));
      const start = roundUp(Math.max(1, trials.ownBytes), align);
      const size = Math.min(arenaBytes, MAX_PAGES * PAGE - start);
      if (size <= 0) return null;
      const running = run(Math.ceil((start + size) / PAGE), setUp);
      const isTaken = afterSetUp(running, size, () => {
        running.growToLimit();
        try {
          return running.instance.takes(start, size);
        } catch (error) {
          // A search for the smallest arena is bound to try some that are too small.
          if (isTrap(error) && trials.mayBeTooSmall(size)) return false;
          throw error;
        }
      });
      return isTaken ? arenaOf(running, start, size) : null;
    },
  };
}

/** For a module with a static heap, or one that grows its memory. */
function ownHeaps(program: Program, run: Run): Heaps {
  const extent = survey(program);
  return {
    arenaStep: extent.grows ? PAGE : GRAIN,
    notes: [
      extent.grows
        ? "grows in pages of 64 KiB; times include the call into Wasm, and not the cost of new pages"
        : `has a static heap of ${formatSize(extent.fixedEnd - extent.start)}, which a larger ` +
          "arena does not change; times include the call into Wasm",
    ],
    open(arenaBytes, setUp = {}): Arena | null {
      // An arena is the heap alone: the module's data and stack do not count.
      const pages = pagesFor(program, extent, arenaBytes);
      const all = (extent.grows ? pages * PAGE : extent.fixedEnd) - extent.start;
      const size = all <= arenaBytes ? all : roundDown(arenaBytes, GRAIN);
      if (size <= 0) return null;
      const running = run(pages, setUp);
      const start = afterSetUp(
        running,
        size,
        () => size === all ? extent.start : holdBack(running.allocator, extent, size),
      );
      return start === null ? null : arenaOf(running, start, size);
    },
  };
}

function notesOnAlignment(program: Program): string[] {
  const kept = reallocAlignOf(program);
  if (kept >= 16) return [];
  const how = maxAlignOf(program) > kept ? "go to aligned_alloc" : "are padded";
  const effect = `so requests for 16 ${how} and move when resized`;
  return program.limits.maxAlign < 16
    ? [`is never asked to align to more than ${kept}, ${effect}`]
    : [`is taken to align to ${kept}, ${effect}; if its malloc aligns to 16, add :align=16`];
}
