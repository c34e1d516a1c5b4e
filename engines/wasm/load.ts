import { roundDown } from "../../support/numbers.ts";
import { formatSize } from "../../support/size.ts";
import type { Arena, SetUp, Subject } from "../subject/subject.ts";
import { maxAlignOf, reallocAlignOf } from "./allocators.ts";
import { PAGE } from "./rewriter/binary.ts";
import { type Extent, holdBack, pagesFor, survey } from "./extent.ts";
import { loadProgram, type Program } from "./program.ts";
import { observed, plain, Reusable, type Running } from "./run.ts";

/** The size step of a heap that is partly held back. */
const GRAIN = 64;

/** Loads a `.wasm` allocator. `given` holds its options as they were typed. */
export async function loadWasmSubject(
  url: URL,
  given: Record<string, string>,
  label: string,
): Promise<Subject> {
  const program = await loadProgram(url, given, label);
  const extent = survey(program);
  const runPlain = keepLast((pages) => plain(program, pages));
  const runObserved = keepLast((pages) => observed(program, pages));
  const reusables = new WeakMap<ArrayBufferLike, Reusable>();
  const runAgain = (pages: number, { buffer, length }: Uint8Array): Running => {
    // The first memory that is handed back cannot be restored, so another stands in for it.
    const known = reusables.get(buffer);
    const reusable = known && known.mostPages >= pages ? known : new Reusable(program, pages);
    const running = reusable.restart(pages, length);
    reusables.set(buffer, reusable).set(running.memory.bytes.buffer, reusable);
    return running;
  };
  return {
    label,
    maxAlign: 2 ** 30,
    observable: true,
    trusted: false,
    takesArena: false,
    ownsMemory: true,
    reallocAlign: 8,
    notes: notesOn(program, extent),
    open(arenaBytes: number, { observer, reuse }: SetUp = {}): Arena | null {
      // An arena is the heap alone: the module's data and stack do not count.
      const pages = pagesFor(program, extent, arenaBytes);
      const all = (extent.grows ? pages * PAGE : extent.fixedEnd) - extent.start;
      const size = all <= arenaBytes ? all : roundDown(arenaBytes, GRAIN);
      if (size <= 0) return null;
      const { memory, allocator } = observer
        ? runObserved(pages)(observer)
        : reuse
        ? runAgain(pages, reuse)
        : runPlain(pages)();
      const start = size === all ? extent.start : holdBack(allocator, extent, size);
      if (start === null) return null;
      return {
        allocator,
        get bytes(): Uint8Array {
          return memory.bytes;
        },
        start,
        size,
        options: {},
        realloc: allocator.realloc.bind(allocator),
      };
    },
  };
}

/** Repeated runs share compiled code, and so its warm-up, while a search keeps nothing. */
function keepLast<T>(build: (pages: number) => T): (pages: number) => T {
  let last: { pages: number; built: T } | undefined;
  return (pages) => (last = last?.pages === pages ? last : { pages, built: build(pages) }).built;
}

function notesOn(program: Program, { start, fixedEnd, grows }: Extent): string[] {
  const notes = [
    grows
      ? "grows in pages of 64 KiB; times include the call into Wasm, and not the cost of new pages"
      : `has a static heap of ${formatSize(fixedEnd - start)}, which a larger arena does not ` +
        "change; times include the call into Wasm",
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
