/** Returns a range of the module's memory, or less of it where the memory ends first. */
export type View = (address: number, length: number) => Uint8Array;

type Imported = (...values: number[]) => unknown;

const WASI = ["wasi_snapshot_preview1", "wasi_unstable"];
const FATAL = ["abort", "__assert_fail", "__assert_func", "__stack_chk_fail"];
const HARMLESS = ["emscripten_notify_memory_growth", "trace"];
const BAD_DESCRIPTOR = 8;
const NOT_CAPABLE = 76;
const KEPT_OUTPUT = 300;

/** The module called `abort`, `exit` or what lies behind `assert`. */
export class ModuleAbort extends WebAssembly.RuntimeError {}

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

  /** Those that are given a text, a file and a line keep them as if they had printed them. */
  #fatal(name: string): Imported {
    return (...values) => {
      const [a = 0, b = 0, c = 0, d = 0] = values;
      if (name === "__assert_fail") this.#asserted(this.#cString(a), this.#cString(b), c);
      else if (name === "__assert_func") this.#asserted(this.#cString(d), this.#cString(a), b);
      else if (values.length === 4) {
        this.output = `${this.#scriptString(a) || "abort"} (${this.#scriptString(b)}:${c}:${d})`;
      }
      fail(`${name}()`);
    };
  }

  #asserted(condition: string, file: string, line: number): void {
    this.output = `Assertion failed: ${condition} (${file}:${line})`;
  }

  #cString(address: number): string {
    return new TextDecoder().decode(this.view(address >>> 0, KEPT_OUTPUT)).split("\0")[0]!;
  }

  /** AssemblyScript's strings are UTF-16, after their length in bytes. */
  #scriptString(address: number): string {
    if (address < 4) return "";
    const length = Math.min(this.#words(address - 4, 1).getUint32(0, true), 2 * KEPT_OUTPUT);
    return new TextDecoder("utf-16le").decode(this.view(address, length));
  }

  #provide(from: string, name: string): Imported {
    if (!WASI.includes(from)) return HARMLESS.includes(name) ? () => {} : this.#fatal(name);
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
    if (bytes.byteLength < 4 * count) {
      throw new WebAssembly.RuntimeError("memory access out of bounds");
    }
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
  throw new ModuleAbort(`the module called ${call}`);
}
