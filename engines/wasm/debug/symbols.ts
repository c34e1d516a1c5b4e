import type { Layout } from "../rewriter/layout.ts";
import { demangle } from "./demangle.ts";
import { type DebugSections, DwarfReader } from "./dwarf.ts";
import { readLineTable } from "./lines.ts";
import { readUnits, type Unit } from "./units.ts";

/** One call on a stack. */
export interface Frame {
  readonly name: string;
  /** `file:line`, where the module has DWARF. */
  readonly place?: string;
}

const FUNCTION_NAMES = 1;
/** Rust's standard library and runtime, and C++'s. */
const RUNTIME =
  /^<?(&(mut )?T as |\*(mut|const) T as |[ui](\d+|size) as )?(core|std|alloc|compiler_builtins|panic_abort|panic_unwind|__rustc)::|^(__)?rust_|^__(rdl|rg|cxa|cxx|wasi|wasilibc|wasm|stdio|stdout)_|^~lib\/(?!rt\/)/;
/** The parts of a C library that an allocator is likely to call. */
const LIBC =
  /^(_*(v?[fs]?n?printf(_core)?|f?puts|f?putc(har)?|fwritex?|fflush|towrite|overflow|assert_(fail|func)|abort|[eE]xit|mem(cpy|move|set|cmp|chr)|bcmp|strn?(len|cpy|cmp)|strerror|sbrk|writev|wc(r)?tomb|pop_arg|frexp|multi3|(ashl|lshr)ti3)|signature_mismatch:.*)$/;

/** Whether a function of this name is a language's own, and so no part of an allocator. */
export function isLibrary(name: string): boolean {
  return RUNTIME.test(name) || LIBC.test(name);
}

export function describeFrame({ name, place }: Frame): string {
  return place === undefined ? name : `${name} at ${place}`;
}

/** What a module says of its own code. It is read when first needed, and may be damaged. */
export class Symbols {
  readonly #sections = new Map<string, Uint8Array>();
  readonly #frames = new Map<number, Frame[]>();
  #names: Map<number, string> | undefined;
  #units: Unit[] | undefined;

  constructor(readonly module: WebAssembly.Module, readonly exports: Layout["exports"]) {}

  /** The function's name in the `name` section, demangled. */
  nameOf(index: number): string | undefined {
    const name = (this.#names ??= this.#readNames()).get(index);
    return name && demangle(name);
  }

  /** That name, or else the one that it is exported by, or else its number. */
  labelOf(index: number): string {
    const exported = (): string | undefined =>
      [...this.exports].find(([, entry]) => entry.kind === "function" && entry.index === index)
        ?.[0];
    return this.nameOf(index) ?? exported() ?? `function ${index}`;
  }

  /** The calls at an offset into the code section: the inlined ones, and last function `index`. */
  framesAt(index: number, offset: number): Frame[] {
    if (!this.#frames.has(offset)) {
      const name = this.labelOf(index);
      let frames: Frame[] | undefined;
      try {
        frames = this.#fromDwarf(name, offset);
      } catch {
        // A finding is still of use without its lines.
      }
      this.#frames.set(offset, frames ?? [{ name }]);
    }
    return this.#frames.get(offset)!;
  }

  readonly #section: DebugSections = (name) => {
    if (!this.#sections.has(name)) {
      const [found = new ArrayBuffer(0)] = WebAssembly.Module.customSections(this.module, name);
      this.#sections.set(name, new Uint8Array(found));
    }
    return this.#sections.get(name)!;
  };

  #readNames(): Map<number, string> {
    const names = new Map<number, string>();
    try {
      for (const reader = new DwarfReader(this.#section("name")); !reader.done;) {
        const kind = reader.byte();
        const part = new DwarfReader(reader.chunk());
        if (kind !== FUNCTION_NAMES) continue;
        for (let left = part.number(); left > 0; left--) names.set(part.number(), part.name());
      }
    } catch {
      // The names before the damage still hold.
    }
    return names;
  }

  #fromDwarf(outermost: string, offset: number): Frame[] | undefined {
    const units = this.#units ??= readUnits(this.#section);
    const unit = units.find((candidate) => candidate.covers(offset));
    if (unit === undefined) return undefined;
    const { files, ranges } = readLineTable(this.#section, unit.lineTable);
    // Line 0 marks code that the optimiser has merged from several lines.
    const placeOf = (file = 0, line = 0): string | undefined =>
      line === 0 ? files[file] || undefined : `${files[file]}:${line}`;
    const range = ranges.find(({ start, end }) => start <= offset && offset < end);
    const frames: Frame[] = [];
    let place = range && placeOf(range.file, range.line);
    for (const { symbol, callFile, callLine } of unit.scopesAt(offset, units).slice(1).reverse()) {
      frames.push({ name: demangle(symbol ?? "an inlined function"), place });
      place = placeOf(callFile, callLine);
    }
    return [...frames, { name: outermost, place }];
  }
}
