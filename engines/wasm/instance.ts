import { AllocatorFault } from "../subject/subject.ts";
import { findPanic } from "./debug/rust_panic.ts";
import { describeFrame, type Frame, isLibrary } from "./debug/symbols.ts";
import { Host, ModuleAbort, type View } from "./host.ts";
import type { Program } from "./program.ts";
import { type Hook, type Rewritten, STACK_POINTER, START, TABLE } from "./rewriter/rewriter.ts";

export type WasmFunction = (...values: number[]) => number;

/** The module's allocation functions. Results are signed, as the runtime hands them over. */
export interface WasmCalls {
  readonly malloc: WasmFunction;
  readonly free: WasmFunction;
  readonly realloc?: WasmFunction;
  readonly alignedAlloc?: WasmFunction;
  readonly calloc?: WasmFunction;
}

/** Rust's panic machinery alone fills the ten frames that the runtime keeps by default. */
const KEPT_FRAMES = 48;
/** A line has no room for more, as of an endless recursion. */
const LISTED_CALLERS = 6;
/** Deno gives the right position in the module, but the same index for every function. */
const FRAME = /wasm-function\[\d+\]:0x([\da-f]+)\)?$/gm;
/** The checks that Rust's compiler adds, as opposed to those that an author wrote. */
const IMPLICIT_PANIC =
  /^panicked at \S+ (attempt to |index out of|range (start|end) index|slice index|called `|unsafe precondition|misaligned pointer|null pointer)/;

/** No call needs to ask more often: this is twice for each page that a memory can have. */
const MOST_DENIALS = 2 ** 17;

/** A call keeps asking for memory. Such a loop is slow, and would take seconds to use up its steps. */
export class EndlessGrowth extends AllocatorFault {}

/** Whether the module stopped a call, as opposed to the lab failing in it. */
export function isTrap(error: unknown): error is Error {
  return error instanceof WebAssembly.RuntimeError ||
    (error instanceof RangeError && error.message === "Maximum call stack size exceeded");
}

/** A trap that the code asks for, as opposed to one that an instruction runs into. */
function isStop(error: unknown): boolean {
  return error instanceof ModuleAbort || (isTrap(error) && error.message === "unreachable");
}

function innermostOwn(frames: readonly Frame[]): Frame | undefined {
  return frames.find(({ name }) => !isLibrary(name)) ?? frames[0];
}

/** A running copy of a program. */
export class Instance {
  readonly exports: WebAssembly.Exports;
  readonly memory: WebAssembly.Memory;
  readonly calls: WasmCalls;
  readonly host: Host;
  /** How often `memory.grow` has failed. */
  denials = 0;
  /** How often it has stopped itself on being denied memory, which may leave its heap in any state. */
  giveUps = 0;
  /** What `denials` was when the last request began. */
  #earlierDenials = 0;
  #bytes: Uint8Array;
  readonly #stackPointer: WebAssembly.Global | undefined;
  readonly #stackTop: number;

  /** `touched` is told of the ranges that system calls read or write. */
  constructor(
    readonly program: Program,
    readonly build: Rewritten,
    hooks: Readonly<Record<string, Hook>> = {},
    touched?: (address: number, length: number) => void,
  ) {
    const view: View = (address, length) => {
      touched?.(address, length);
      return this.bytes.subarray(address, address + length);
    };
    Error.stackTraceLimit = Math.max(Error.stackTraceLimit, KEPT_FRAMES);
    this.host = new Host(view);
    const instance = new WebAssembly.Instance(build.module, this.host.importsFor(build.module));
    build.link(instance, { ...hooks, denied: () => this.#noteDenial() });
    const { names } = program;
    const exports = this.exports = instance.exports;
    const request = (name?: string): WasmFunction | undefined =>
      name === undefined ? undefined : this.#refusing(exports[name] as WasmFunction);
    this.memory = exports[names.memory] as WebAssembly.Memory;
    this.#bytes = new Uint8Array(this.memory.buffer);
    this.#stackPointer = program.hasStack
      ? exports[STACK_POINTER] as WebAssembly.Global | undefined
      : undefined;
    this.#stackTop = this.#stackPointer?.value ?? 0;
    this.calls = {
      malloc: request(names.malloc)!,
      free: exports[names.free] as WasmFunction,
      realloc: request(names.realloc),
      alignedAlloc: request(names.alignedAlloc),
      calloc: request(names.calloc),
    };
  }

  /** The whole memory, as long as it is now. */
  get bytes(): Uint8Array {
    // Growth empties the old view.
    if (this.#bytes.length === 0) this.#bytes = new Uint8Array(this.memory.buffer);
    return this.#bytes;
  }

  /** Runs the module's constructors. */
  initialize(): void {
    for (const name of [START, ...this.program.names.init]) {
      (this.exports[name] as WasmFunction)?.();
    }
  }

  /** Calls `heap_init`, and says whether it took the arena. */
  takes(start: number, size: number): boolean {
    return (this.exports[this.program.names.heapInit!] as WasmFunction)(start, size) !== 0;
  }

  /**
   * The module's calls that were running when `error` was made, innermost first. What a library
   * function has called in turn, such as the machinery of a panic, is left out.
   */
  framesOf({ stack = "" }: Error): Frame[] {
    const frames = [...stack.matchAll(FRAME)].flatMap(([, position]) => {
      const origin = this.build.origin(parseInt(position!, 16));
      return origin ? this.program.symbols.framesAt(origin.function, origin.offset) : [];
    });
    return frames.slice(Math.max(0, frames.findIndex(({ name }) => !isLibrary(name)) - 1));
  }

  /**
   * `, after` what the module last printed or the panic that is on its stack, or nothing. While it
   * `isRunning`, a place in the source alone is no sign of a panic.
   */
  lastWords(isRunning = false): string {
    const printed = this.host.output.trim();
    if (printed) return `, after printing ${JSON.stringify(printed)}`;
    const panic = this.#panic()?.replace(/\s+/g, " ");
    return panic === undefined || (isRunning && !panic.includes(": ")) ? "" : `, after it ${panic}`;
  }

  /** `, in` the innermost of these calls that is not a library's, or nothing. */
  placeIn(frames: readonly Frame[]): string {
    const own = innermostOwn(frames);
    return own === undefined ? "" : `, in ${describeFrame(own)}`;
  }

  /** A trap's message, with where it was and what the module had to say. */
  describe(trap: Error): string {
    const words = isStop(trap) || this.host.output !== "" ? this.lastWords() : "";
    return trap.message + this.placeIn(this.framesOf(trap)) + words;
  }

  /** The same with the calls that led there, still in one line. */
  describeWithCallers(trap: Error): string {
    const frames = this.framesOf(trap);
    const callers = frames.slice(frames.indexOf(innermostOwn(frames)!) + 1).map(describeFrame);
    const shown = callers.length > LISTED_CALLERS
      ? [...callers.slice(0, LISTED_CALLERS), "…"]
      : callers;
    return this.describe(trap) + (shown.length > 0 ? `; called from ${shown.join(", from ")}` : "");
  }

  /** Whether the module has just stopped itself on purpose, by an abort, assertion or panic. */
  isDeliberate(error: unknown): error is Error {
    return isStop(error) && !IMPLICIT_PANIC.test(this.#panic() ?? "");
  }

  #noteDenial(): void {
    if (++this.denials - this.#earlierDenials < MOST_DENIALS) return;
    this.#earlierDenials = this.denials;
    throw new EndlessGrowth(`still running after memory.grow has failed ${MOST_DENIALS} times`);
  }

  #panic(): string | undefined {
    const stack = this.#stackPointer?.value ?? 0;
    if (stack >= this.#stackTop) return undefined;
    const table = this.exports[TABLE] as WebAssembly.Table | undefined;
    // An exported function's name is its index.
    const nameAt = (slot: number): string | undefined =>
      table && slot < table.length
        ? this.program.symbols.nameOf(Number(table.get(slot)?.name))
        : undefined;
    return findPanic(this.bytes, stack, nameAt);
  }

  /** Some allocators have no way to refuse, and stop when the memory cannot grow. */
  #refusing(call: WasmFunction): WasmFunction {
    if (!this.program.callsGrow) return call;
    return (a, b, c, d) => {
      const denials = this.#earlierDenials = this.denials;
      try {
        return call(a!, b!, c!, d!);
      } catch (error) {
        // Having stopped once it may still hold a lock, and stop at that.
        if ((this.denials === denials && this.giveUps === 0) || !this.isDeliberate(error)) {
          throw error;
        }
        this.giveUps++;
        this.host.output = "";
        if (this.#stackPointer) this.#stackPointer.value = this.#stackTop;
        return 0;
      }
    };
  }
}
