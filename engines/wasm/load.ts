import type { Allocator } from "../allocator.ts";
import type { MemoryObserver } from "../observed_memory.ts";
import { formatSize } from "../size.ts";
import { AllocatorFault, type Arena, type SetUp, type Subject } from "../subject.ts";
import { maxAlignOf, PortableAllocator, reallocAlignOf } from "./allocators.ts";
import { joinSections, PAGE, SECTION } from "./binary.ts";
import { type Extent, holdBack, survey } from "./extent.ts";
import { Instance } from "./instance.ts";
import { memorySection } from "./layout.ts";
import { AccessRelay, reportAccesses } from "./observe.ts";
import { loadProgram, type Program } from "./program.ts";
import { Rewriter, type Rewritten } from "./rewriter.ts";
import { countSteps, TICK } from "./steps.ts";

/** The size step of a heap that is partly held back. */
const GRAIN = 64;

interface Running {
  readonly instance: Instance;
  readonly allocator: Allocator & Pick<Arena, "realloc">;
}

/** Loads a `.wasm` allocator. `given` holds its options as they were typed. */
export async function loadWasmSubject(
  url: URL,
  given: Record<string, string>,
  label: string,
): Promise<Subject> {
  const program = await loadProgram(url, given, label);
  const extent = survey(program);
  const plain = keepLast((pages) => withLimit(program, pages));
  const observed = keepLast((pages) => withHooks(program, pages));
  const subject = {
    label,
    maxAlign: 2 ** 30,
    observable: true,
    notes: notesOn(program, extent),
    open(arenaBytes: number, { observer, reuse }: SetUp = {}): Arena | null {
      const { pages, size, whole } = planArena(program, extent, arenaBytes);
      if (size <= 0) return null;
      const { instance, allocator } = observer
        ? runObserved(program, observed(pages), pages, observer)
        : runPlain(program, plain(pages));
      const start = whole ? extent.start : holdBack(allocator, extent, size);
      if (start === null) return null;
      if (reuse) touch(instance.bytes.subarray(start, start + size));
      return {
        allocator,
        get bytes(): Uint8Array {
          return instance.bytes;
        },
        start,
        size,
        options: {},
        realloc: allocator.realloc.bind(allocator),
      };
    },
  };
  return subject;
}

/** An arena is the heap alone: the module's data and stack lie below it and do not count. */
function planArena(
  program: Program,
  { start, fixedEnd, grows }: Extent,
  arenaBytes: number,
): { pages: number; size: number; whole: boolean } {
  const { initial, maximum } = program.layout.memories[0]!;
  if (arenaBytes < fixedEnd - start) {
    return { pages: initial, size: arenaBytes - arenaBytes % GRAIN, whole: false };
  }
  if (!grows) return { pages: initial, size: fixedEnd - start, whole: true };
  const pages = Math.min(Math.floor((start + arenaBytes) / PAGE), maximum);
  return { pages, size: pages * PAGE - start, whole: true };
}

/** Takes the first-touch page faults of the memory that is there already out of a timed run. */
function touch(bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length; at += 4096) Atomics.or(bytes, at, 0);
}

/** Repeated runs share compiled code, and so its warm-up, while a search keeps nothing. */
function keepLast<T>(build: (pages: number) => T): (pages: number) => T {
  let last: { pages: number; built: T } | undefined;
  return (pages) => (last = last?.pages === pages ? last : { pages, built: build(pages) }).built;
}

/** The module as it came, but for the number that limits its memory. */
function withLimit({ layout }: Program, pages: number): WebAssembly.Module {
  const limited = memorySection(layout, layout.memories[0]!.initial, pages);
  return new WebAssembly.Module(
    joinSections(new Map(layout.sections).set(SECTION.memory, limited)),
  );
}

function withHooks({ layout }: Program, pages: number): Rewritten {
  const rewriter = new Rewriter(layout);
  rewriter.limitMemory(layout.memories[0]!.initial, pages);
  rewriter.rewrite([countSteps(rewriter), reportAccesses(rewriter)]);
  return rewriter.compile();
}

function runPlain(program: Program, module: WebAssembly.Module): Running {
  const instance = new Instance(program, { module });
  instance.initialize();
  const copy = (target: number, source: number, length: number): void => {
    instance.bytes.copyWithin(target, source, source + length);
  };
  return { instance, allocator: new PortableAllocator(program, instance.calls, copy) };
}

function runObserved(
  program: Program,
  build: Rewritten,
  pages: number,
  observer: MemoryObserver,
): Running {
  // Enough for a call that clears or copies the whole memory a byte at a time.
  const limit = 2 ** 24 + 4 * pages * PAGE;
  let steps = 0;
  const tick = (): void => {
    if ((steps += TICK) <= limit) return;
    throw new AllocatorFault(`"${program.label}" was still in one call after ${limit} steps`);
  };
  const relay = new AccessRelay(observer);
  const instance = new Instance(program, build, { ...relay.hooks, tick });
  instance.initialize();
  const inner = new PortableAllocator(program, instance.calls, (target, source, length) => {
    relay.copy(target, source, length);
    instance.bytes.copyWithin(target, source, source + length);
  });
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
  return { instance, allocator };
}

function notesOn(program: Program, { start, fixedEnd, grows }: Extent): string[] {
  const notes = [
    grows
      ? "grows its memory up to the arena; its times include that and the first touch of new pages"
      : `has a static heap of ${
        formatSize(fixedEnd - start)
      }, which a larger arena does not change`,
  ];
  const kept = reallocAlignOf(program);
  if (kept < 16) {
    const how = maxAlignOf(program) > kept ? "go to aligned_alloc" : "are padded";
    notes.push(
      `is taken to align to ${kept}, so requests for 16 ${how} and move when resized; ` +
        "if its malloc aligns to 16, add :align=16",
    );
  }
  return notes;
}
