/** What can be told from a module's code without running it. */
import { isLibrary } from "../../engines/wasm/debug/symbols.ts";
import type { Program } from "../../engines/wasm/program.ts";
import { I32 } from "../../engines/wasm/rewriter/binary.ts";
import { constantOf, type Instruction } from "../../engines/wasm/rewriter/instructions.ts";
import {
  type FunctionType,
  readBodies,
  readDataAddresses,
} from "../../engines/wasm/rewriter/layout.ts";
import { OP } from "../../engines/wasm/rewriter/opcodes.ts";

/** Compilers put no data below this, so that a null pointer and a small offset find none. */
const NULL_PAGE = 1024;
/** The C library's ways to print, which lead to most of its code. */
const PRINTS = /printf|^f?put[sc]|^fwrite/;

export class CodeMap {
  /** The functions that the lab's calls lead to, other than by way of a panic or of printing. */
  readonly reachable = new Set<number>();
  /** Where the null page ends, unless the module turns out to keep data there. */
  readonly nullEnd: number;
  /** The addresses on it that the code names, as it does those of its variables. */
  readonly namedAddresses = new Set<number>();
  /** Whether it has the padded numbers that a linker leaves, and so was not written by hand. */
  readonly isLinked: boolean;

  /** The library functions that may be `memcpy` or `memmove`. */
  readonly copiers: number[] = [];
  readonly #library = new Set<number>();

  constructor(readonly program: Program) {
    const { layout, names, convention, symbols } = program;
    const bodies = readBodies(layout).map((body) => body.instructions());
    const { malloc, free, realloc, calloc, usableSize, heapInit, heapGrow, heapCheck } = names;
    const alignedAlloc = convention === "c" ? names.alignedAlloc : undefined;
    const called = [malloc, free, realloc, alignedAlloc, calloc, usableSize];
    for (const name of [...called, heapInit, heapGrow, heapCheck, ...names.queries]) {
      if (name !== undefined) this.reachable.add(layout.exports.get(name)!.index);
    }
    const entries = new Set(this.reachable);
    for (const index of this.reachable) {
      if (PRINTS.test(symbols.nameOf(index) ?? "")) continue;
      const body = bodies[index - layout.importCount] ?? [];
      for (const callee of returningCalls(body)) this.reachable.add(callee);
    }
    bodies.forEach((body, i) => {
      const index = layout.importCount + i;
      const name = symbols.nameOf(index);
      const isKnown = name === undefined
        ? isLikeMemcpy(layout.functions[index]!, body)
        : isLibrary(name);
      if (!isKnown || entries.has(index)) return;
      this.#library.add(index);
      if (/mem(cpy|move)$/.test(name ?? "memcpy") && isOfMemcpyType(layout.functions[index]!)) {
        this.copiers.push(index);
      }
    });
    this.nullEnd = readDataAddresses(layout).reduce((a, b) => Math.min(a, b), NULL_PAGE);
    for (const body of bodies) {
      body.forEach(({ access }, at) => {
        const address = access?.reads && fixedAddress(body, at);
        if (typeof address === "number" && address < NULL_PAGE) this.namedAddresses.add(address);
      });
    }
    this.isLinked = bodies.some((body) =>
      body.some(({ bytes }) => bytes.at(-1) === 0 && bytes.at(-2) === 0x80)
    );
  }

  /** Whether a function is known to be a library's. */
  isLibrary(index: number): boolean {
    return this.#library.has(index);
  }
}

/** The address of the load or store at `position`, if the code plainly names it. */
export function fixedAddress(body: readonly Instruction[], position: number): number | undefined {
  const { operands, offset } = body[position]!.access!;
  const base = body[position - operands.length - 1];
  const isPlain = body.slice(position - operands.length, position)
    .every(({ op }) => op === OP.const || op === OP.localGet);
  return isPlain && base?.op === OP.const ? (constantOf(base) >>> 0) + offset : undefined;
}

function isOfMemcpyType({ params, results }: FunctionType): boolean {
  return params.length === 3 && results.length === 1 &&
    [...params, ...results].every((type) => type === I32);
}

/**
 * Tells `memcpy`, `memmove` and `memset` in a stripped module: they take three arguments, store
 * bytes in a loop, and return the first unchanged.
 */
function isLikeMemcpy(type: FunctionType, body: readonly Instruction[]): boolean {
  const has = (wanted: number): boolean => body.some(({ op }) => op === wanted);
  const last = body.at(-2);
  return isOfMemcpyType(type) && has(OP.loop) && has(OP.store8) &&
    !has(OP.call) && last?.op === OP.localGet && last.index === 0 &&
    !body.some(({ op, index }) => (op === OP.localSet || op === OP.localTee) && index === 0);
}

/** The functions that a body calls, but for those on a straight path to an `unreachable`. */
function returningCalls(body: readonly Instruction[]): number[] {
  const callees: number[] = [];
  let isDoomed = false;
  for (const { op, index } of body.toReversed()) {
    const isCall = op === OP.call || op === OP.returnCall;
    if (isCall && !isDoomed) callees.push(index!);
    // Every opcode below that of a call changes the flow of control.
    if (op < OP.call) isDoomed = op === OP.unreachable;
  }
  return callees;
}
