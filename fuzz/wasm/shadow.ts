import type { Range } from "../../engines/common/ranges.ts";
import { type Code, I32, PAGE } from "../../engines/wasm/rewriter/binary.ts";
import { code, constant, get, inMemory, OP, when } from "../../engines/wasm/rewriter/opcodes.ts";
import { fixedAddress } from "./code_map.ts";
import type { Pass, Rewriter } from "../../engines/wasm/rewriter/rewriter.ts";

const FINE = "alloclab.fine";
const COARSE = "alloclab.coarse";
/** A mark in the coarse map stands for 2^COARSE_BITS bytes. */
const COARSE_BITS = 10;
const GRANULE = 2 ** COARSE_BITS;
/** The coarse map is asked only about an access's first byte, and none is wider than this. */
const WIDEST = 16;

/** Up to this length a loop is quicker than a call of `fill`. */
const SHORT = 32;

/** The hook that is given a suspect access: its address, its length, and 1 if it is a write. */
export const SUSPECT = "suspect";

/**
 * Looks each load and store up in a {@linkcode Shadow}, inside the module, and calls out only for
 * one that is marked there. A bulk instruction always calls out. The module's variables, in `data`,
 * need no looking up.
 */
export function checkAccesses(
  rewriter: Rewriter,
  pages: number,
  reads: boolean,
  data: Range,
): Pass {
  const fine = rewriter.addMemory(FINE, pages);
  const coarse = rewriter.addMemory(COARSE, 2 ** (32 - COARSE_BITS) / PAGE);
  const suspect = rewriter.hook(SUSPECT, [I32, I32, I32]);
  const fineMarks = (base: Code, offset: number, width: number): Code => {
    if (width === WIDEST) {
      return code(fineMarks(base, offset, 8), fineMarks(base, (offset + 8) >>> 0, 8), OP.or);
    }
    if (width === 8) return code(base, inMemory(OP.load64, fine, offset), OP.eqz64, OP.eqz);
    const load = width === 4 ? OP.load : width === 2 ? OP.load16 : OP.load8;
    return code(base, inMemory(load, fine, offset));
  };
  return (site) => {
    const { op, access } = site.instruction;
    if (access && (reads || access.writes)) {
      const { offset, width, writes, operands } = access;
      const fixed = fixedAddress(site.body, site.position) ?? -1;
      if (fixed >= data.start && fixed + width <= data.end) return;
      const base = get(site.peek(I32, ...operands)[0]!);
      const address = code(base, constant(offset), OP.add);
      const report = when(address, constant(width), constant(Number(writes)), suspect);
      // The fine map ends where the memory does, and traps as the access would.
      site.before(address, constant(COARSE_BITS), OP.shrU, inMemory(OP.load8, coarse, 0));
      site.before(fineMarks(base, offset, width), OP.or, report);
    } else if (op === OP.memoryCopy || op === OP.memoryFill || op === OP.memoryInit) {
      const [target, source, count] = site.peek(I32, I32, I32).map(get);
      if (op === OP.memoryCopy && reads) site.before(source!, count!, constant(0), suspect);
      site.before(target!, count!, constant(1), suspect);
    }
  };
}

/**
 * Marks the bytes that a module should keep off. The ends of a range are marked byte by byte and
 * its middle by the granule, so that a payload of many MiB costs little more than a small one.
 */
export class Shadow {
  readonly #fine: Uint8Array;
  readonly #coarse: Uint8Array;

  constructor(exports: WebAssembly.Exports) {
    this.#fine = new Uint8Array((exports[FINE] as WebAssembly.Memory).buffer);
    this.#coarse = new Uint8Array((exports[COARSE] as WebAssembly.Memory).buffer);
  }

  /** Sets the marks of a range to `mark`. Marked ranges must not overlap. */
  set(start: number, end: number, mark: 0 | 1): void {
    if (end - start <= SHORT) {
      for (let at = start; at < end; at++) this.#fine[at] = mark;
      return;
    }
    const first = (start + WIDEST + GRANULE - 1) >>> COARSE_BITS;
    const last = end >>> COARSE_BITS;
    if (first >= last) return void this.#fine.fill(mark, start, end);
    this.#fine.fill(mark, start, first * GRANULE).fill(mark, last * GRANULE, end);
    this.#coarse.fill(mark, first, last);
  }

  /** Marks all from `start` on, which must be a multiple of a page. */
  closeFrom(start: number): void {
    this.#coarse.fill(1, start >>> COARSE_BITS);
    this.#fine.fill(1, start, start + WIDEST);
  }

  /** Opens rising ranges in what was closed, or with `isOpen` false undoes that. */
  setOpen(ranges: readonly Range[], isOpen: boolean): void {
    for (const { start, end } of ranges) {
      const first = start >>> COARSE_BITS;
      const last = (end + GRANULE - 1) >>> COARSE_BITS;
      this.#coarse.fill(Number(!isOpen), first, last);
      this.#fine.fill(Number(isOpen), first * GRANULE, start);
      this.#fine.fill(Number(isOpen), end, last * GRANULE + WIDEST);
    }
    if (!isOpen) return;
    // The margin of one range may lie in another.
    for (const { start, end } of ranges) {
      this.#fine.fill(0, start, Math.min(end, start + GRANULE + WIDEST));
      this.#fine.fill(0, Math.max(start, end - GRANULE), end);
    }
  }
}
