import { Host, type View } from "./host.ts";
import type { Program } from "./program.ts";
import { type Hook, type Rewritten, START } from "./rewriter/rewriter.ts";

export type WasmFunction = (...values: number[]) => number;

/** The module's allocation functions. Results are signed, as the runtime hands them over. */
export interface WasmCalls {
  readonly malloc: WasmFunction;
  readonly free: WasmFunction;
  readonly realloc?: WasmFunction;
  readonly alignedAlloc?: WasmFunction;
}

/** A running copy of a program. */
export class Instance {
  readonly exports: WebAssembly.Exports;
  readonly memory: WebAssembly.Memory;
  readonly calls: WasmCalls;
  readonly host: Host;
  #bytes: Uint8Array;

  /** `touched` is told of the ranges that system calls read or write. */
  constructor(
    readonly program: Program,
    build: Pick<Rewritten, "module"> & Partial<Rewritten>,
    hooks: Readonly<Record<string, Hook>> = {},
    touched?: (address: number, length: number) => void,
  ) {
    const view: View = (address, length) => {
      touched?.(address, length);
      return this.bytes.subarray(address, address + length);
    };
    this.host = new Host(view);
    const instance = new WebAssembly.Instance(build.module, this.host.importsFor(build.module));
    build.link?.(instance, hooks);
    const { names } = program;
    const exports = this.exports = instance.exports;
    const optional = (name?: string): WasmFunction | undefined =>
      name === undefined ? undefined : exports[name] as WasmFunction;
    this.memory = exports[names.memory] as WebAssembly.Memory;
    this.#bytes = new Uint8Array(this.memory.buffer);
    this.calls = {
      malloc: exports[names.malloc] as WasmFunction,
      free: exports[names.free] as WasmFunction,
      realloc: optional(names.realloc),
      alignedAlloc: optional(names.alignedAlloc),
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
}
