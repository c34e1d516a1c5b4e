/** Returns a range of the module's memory, or less of it where the memory ends first. */
export type View = (address: number, length: number) => Uint8Array;

type Imported = (...values: number[]) => unknown;

const WASI = ["wasi_snapshot_preview1", "wasi_unstable"];
const FATAL = ["abort", "__assert_fail", "__assert_func", "__stack_chk_fail"];
const HARMLESS = ["emscripten_notify_memory_growth"];
const BAD_DESCRIPTOR = 8;
const NOT_CAPABLE = 76;
const KEPT_OUTPUT = 300;

/** Whether the lab has something to give for this import. */
export function isProvided({ module, name, kind }: WebAssembly.ModuleImportDescriptor): boolean {
  return kind === "function" && (WASI.includes(module) || [...FATAL, ...HARMLESS].includes(name));
}

/**
 * All that a module sees of the world: no files, sockets, arguments or environment, a clock that
 * stands still, and random bytes that are always the same. What it prints is kept only to explain
 * a crash, as the text of a failed `assert` does.
 */
export class Host {
  /** The end of what it wrote to standard output and standard error. */
  output = "";

  constructor(readonly view: View) {}

  importsFor(module: WebAssembly.Module): WebAssembly.Imports {
    const imports: Record<string, Record<string, Imported>> = {};
    for (const { module: from, name } of WebAssembly.Module.imports(module)) {
      imports[from] = { ...imports[from], [name]: this.#provide(from, name) };
    }
    return imports;
  }

  /** Adds to a trap the function that it was in, if that has a name, and what was printed. */
  explain(error: unknown): unknown {
    if (!(error instanceof WebAssembly.RuntimeError)) return error;
    const name = /^\s+at (?:\S+\.wasm\.)?([\w$:]+) \(wasm:/m.exec(error.stack ?? "")?.[1];
    const printed = this.output.trim();
    error.message += (name ? `, in ${name}` : "") +
      (printed ? `, after printing ${JSON.stringify(printed)}` : "");
    return error;
  }

  #provide(from: string, name: string): Imported {
    if (!WASI.includes(from)) return HARMLESS.includes(name) ? () => {} : () => fail(`${name}()`);
    switch (name) {
      case "proc_exit":
        return (status) => fail(`exit(${status})`);
      case "args_sizes_get":
      case "environ_sizes_get":
        return (count, bytes) => this.#fill(count, 4, 0) + this.#fill(bytes, 4, 0);
      case "args_get":
      case "environ_get":
      case "sched_yield":
        return () => 0;
      case "clock_time_get":
        return (_clock, _precision, time) => this.#fill(time, 8, 0);
      case "random_get":
        return (address, length) => this.#fill(address, length, 0xa7);
      case "fd_write":
        return (file, pieces, count, written) => this.#write(file, pieces, count, written);
      default:
        // A C library looks for opened folders until it is told that there are no more.
        return () => name.startsWith("fd_") ? BAD_DESCRIPTOR : NOT_CAPABLE;
    }
  }

  #fill(address: number, length: number, byte: number): number {
    this.view(address >>> 0, length >>> 0).fill(byte);
    return 0;
  }

  #words(address: number, count: number): DataView {
    const bytes = this.view(address >>> 0, 4 * count);
    return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  #write(file: number, pieces: number, count: number, written: number): number {
    if (file !== 1 && file !== 2) return BAD_DESCRIPTOR;
    const words = this.#words(pieces, 2 * count);
    let total = 0;
    for (let at = 0; at < words.byteLength; at += 8) {
      const piece = this.view(words.getUint32(at, true), words.getUint32(at + 4, true));
      const text = new TextDecoder().decode(piece.slice(-KEPT_OUTPUT));
      this.output = (this.output + text).slice(-KEPT_OUTPUT);
      total += piece.length;
    }
    this.#words(written, 1).setUint32(0, total, true);
    return 0;
  }
}

function fail(call: string): never {
  throw new WebAssembly.RuntimeError(`the module called ${call}`);
}
