import { type Code, I32, PAGE } from "./rewriter/binary.ts";
import { constant, get, getGlobal, OP, tee, when } from "./rewriter/opcodes.ts";
import type { Hook, Pass, Rewriter } from "./rewriter/rewriter.ts";

const LENGTH = "alloclab.length";

/** Tells the instance of each `memory.grow` that fails. */
export function noteDenials(rewriter: Rewriter): Pass {
  const denied = rewriter.hook("denied", []);
  return (site) => {
    if (site.instruction.op !== OP.memoryGrow) return;
    const result = site.spare(I32, 0);
    site.after(tee(result), get(result), constant(-1), OP.eq, when(denied));
  };
}

/**
 * Gives the memory `pages` from the start, and turns `memory.size` and `memory.grow` into uses of a
 * length that a {@linkcode ShownMemory} keeps. Also returns the code that reads that length.
 */
export function simulateGrowth(rewriter: Rewriter, pages: number): { pass: Pass; length: Code } {
  rewriter.limitMemory(pages, pages);
  const length = getGlobal(rewriter.addGlobal(LENGTH));
  const grow = rewriter.hook("grow", [I32], [I32]);
  const noteDenial = noteDenials(rewriter);
  const pass: Pass = (site) => {
    const { op } = site.instruction;
    if (op === OP.memorySize) site.replace(length, constant(Math.log2(PAGE)), OP.shrU);
    else if (op === OP.memoryGrow) site.replace(grow);
    noteDenial(site);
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

  /** Shows the first `pages` of an instance's memory. */
  attach(bytes: Uint8Array, exports: WebAssembly.Exports, pages: number): void {
    this.#all = bytes;
    this.#length = exports[LENGTH] as WebAssembly.Global;
    this.maxPages = bytes.length / PAGE;
    this.pages = pages;
  }

  get pages(): number {
    return this.bytes.length / PAGE;
  }

  set pages(pages: number) {
    if (pages === this.pages) return;
    this.bytes = this.#views[pages] ??= this.#all.subarray(0, pages * PAGE);
    this.#length!.value = pages * PAGE;
  }
}
