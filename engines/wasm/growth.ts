import { type Code, I32, PAGE } from "./rewriter/binary.ts";
import type { Instance } from "./instance.ts";
import { constant, getGlobal, OP } from "./rewriter/opcodes.ts";
import type { Hook, Pass, Rewriter } from "./rewriter/rewriter.ts";

const LENGTH = "alloclab.length";

/**
 * Gives the memory `pages` from the start, and turns `memory.size` and `memory.grow` into uses of a
 * length that a {@linkcode ShownMemory} keeps. Also returns the code that reads that length.
 */
export function simulateGrowth(rewriter: Rewriter, pages: number): { pass: Pass; length: Code } {
  rewriter.limitMemory(pages, pages);
  const length = getGlobal(rewriter.addGlobal(LENGTH));
  const grow = rewriter.hook("grow", [I32], [I32]);
  const pass: Pass = (site) => {
    const { op } = site.instruction;
    if (op === OP.memorySize) site.replace(length, constant(Math.log2(PAGE)), OP.shrU);
    else if (op === OP.memoryGrow) site.replace(grow);
  };
  return { pass, length };
}

/** The part of a memory that its module believes to exist. It grows at no cost, and can shrink. */
export class ShownMemory {
  bytes: Uint8Array = new Uint8Array();
  /** `memory.grow` fails beyond this many pages. */
  maxPages = 0;
  #all = this.bytes;
  #length: WebAssembly.Global | undefined;
  readonly #views: Uint8Array[] = [];

  /** The hook behind `memory.grow`. */
  readonly grow: Hook = (more) => {
    const before = this.pages;
    if (more !== 0 && before + (more >>> 0) > this.maxPages) return -1;
    this.pages = before + more;
    return before;
  };

  attach({ bytes, exports, program }: Instance): void {
    this.#all = bytes;
    this.#length = exports[LENGTH] as WebAssembly.Global;
    this.maxPages = bytes.length / PAGE;
    this.pages = program.layout.memories[0]!.initial;
  }

  get pages(): number {
    return this.bytes.length / PAGE;
  }

  set pages(pages: number) {
    this.bytes = this.#views[pages] ??= this.#all.subarray(0, pages * PAGE);
    this.#length!.value = pages * PAGE;
  }
}
