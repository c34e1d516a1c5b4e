import {
  type Code,
  FUNCREF,
  I32,
  join,
  joinSections,
  name,
  SECTION,
  type Sections,
  splitSections,
  unsigned,
  vector,
  WasmReader,
} from "./binary.ts";
import type { Instruction } from "./instructions.ts";
import { type Body, KINDS, type Layout, memorySection, readBodies, readGlobals } from "./layout.ts";
import { code, constant, get, getGlobal, OP, set, setGlobal } from "./opcodes.ts";

/** One instruction of the module, as a pass sees it. */
export interface Site {
  readonly instruction: Instruction;
  /** Its function's instructions, of which it is number `position`. */
  readonly body: readonly Instruction[];
  readonly position: number;
  /** That function's index. */
  readonly function: number;
  before(...code: readonly (Code | number)[]): void;
  after(...code: readonly (Code | number)[]): void;
  replace(...code: readonly (Code | number)[]): void;
  /** A local of the lab's own, which all passes share. `peek` takes the numbers from 0 up. */
  spare(type: number, number: number): number;
  /** Copies the top of the stack, whose types these are, to spare locals, and returns those. */
  peek(...types: readonly number[]): number[];
}

export type Pass = (site: Site) => void;

/** A JavaScript function that rewritten code calls. */
export type Hook = (...values: number[]) => unknown;

/** A compiled, rewritten module. Its start function is exported as {@linkcode START}, not run. */
export interface Rewritten {
  readonly module: WebAssembly.Module;
  /** Gives an instance the functions behind {@linkcode Rewriter.hook}, by their names. */
  link(instance: WebAssembly.Instance, hooks: Readonly<Record<string, Hook>>): void;
  /**
   * For a position in this module, as a stack trace gives it: the function, and the offset of the
   * instruction in the original's code section, as DWARF counts. The lab's own code has none.
   */
  origin(position: number): { function: number; offset: number } | undefined;
}

export const START = "alloclab.start";
/** The module's first global, where compilers keep the stack pointer, and its first table. */
export const STACK_POINTER = "alloclab.stack";
export const TABLE = "alloclab.table";
/** The functions that {@linkcode Rewriter.keepGlobals} adds. */
export const SAVE_GLOBALS = "alloclab.save";
export const RESTORE_GLOBALS = "alloclab.restore";
const HOOKS = "alloclab.hooks";

/**
 * Inserts code into a module in one pass over its instructions. New types, globals and memories go
 * after the module's own, and hooks are called through a new table where imports would come first,
 * so no index changes: all else is copied as it is, and a trap names the original function.
 */
export class Rewriter {
  readonly #sections: Sections;
  readonly #hooks: { name: string; type: Code }[] = [];
  readonly #table: number;
  #bodies: RewrittenBody[] = [];
  readonly #addedBodies: Code[] = [];

  constructor(readonly layout: Layout) {
    this.#sections = new Map(layout.sections);
    this.#table = this.#count(SECTION.table);
  }

  /** Sets the limits of the module's memory, in pages. Call it before `addMemory`. */
  limitMemory(initial: number, maximum: number): void {
    this.#sections.set(SECTION.memory, memorySection(initial, maximum));
  }

  /** Adds an exported memory, which the module's own code cannot reach, and returns its index. */
  addMemory(exportName: string, pages: number): number {
    const index = this.#append(SECTION.memory, code(1, unsigned(pages), unsigned(pages)));
    this.#export(exportName, "memory", index);
    return index;
  }

  /** Adds an exported, mutable i32 that starts at 0, and returns its index. */
  addGlobal(exportName: string): number {
    const index = this.#append(SECTION.global, code(I32, 1, constant(0), OP.end));
    this.#export(exportName, "global", index);
    return index;
  }

  /** Adds an exported function with no parameters and no locals. */
  addFunction(exportName: string, results: readonly number[], body: Code): void {
    const type = this.#append(SECTION.type, code(0x60, vector([]), vector(results)));
    const index = this.layout.importCount + this.#append(SECTION.function, unsigned(type));
    this.#addedBodies.push(code(vector([]), body, OP.end));
    this.exportFunction(exportName, index);
  }

  exportFunction(exportName: string, index: number): void {
    this.#export(exportName, "function", index);
  }

  /** Adds the means to save and restore the module's globals. JavaScript cannot hold a vector. */
  keepGlobals(): void {
    const pairs = readGlobals(this.layout).flatMap(({ mutable, bytes }, own) =>
      mutable ? [{ own, copy: this.#append(SECTION.global, [...bytes]) }] : []
    );
    const move = (from: number, to: number): Code => code(getGlobal(from), setGlobal(to));
    this.addFunction(SAVE_GLOBALS, [], pairs.flatMap(({ own, copy }) => move(own, copy)));
    this.addFunction(RESTORE_GLOBALS, [], pairs.flatMap(({ own, copy }) => move(copy, own)));
  }

  /** Returns the code that calls the hook of this name with its arguments on the stack. */
  hook(hookName: string, params: readonly number[], results: readonly number[] = []): Code {
    const type = code(0x60, vector(params), vector(results));
    const slot = this.#hooks.push({ name: hookName, type }) - 1;
    const typeIndex = this.#append(SECTION.type, type);
    return code(constant(slot), OP.callIndirect, unsigned(typeIndex), unsigned(this.#table));
  }

  /** Shows every instruction to each pass in turn. Call it once, before `compile`. */
  rewrite(passes: readonly Pass[]): void {
    const { layout } = this;
    this.#bodies = readBodies(layout)
      .map((body, i) => rewriteFunction(layout, layout.importCount + i, body, passes));
  }

  compile(): Rewritten {
    const hooks = this.#hooks;
    this.#append(SECTION.table, code(FUNCREF, 0, unsigned(hooks.length)));
    this.#export(HOOKS, "table", this.#table);
    if (this.#table > 0) this.#export(TABLE, "table", 0);
    const [first] = readGlobals(this.layout);
    if (first?.mutable && first.type === I32) this.#export(STACK_POINTER, "global", 0);
    const start = this.layout.sections.get(SECTION.start);
    if (start) this.#export(START, "function", new WasmReader(start).number());
    this.#sections.delete(SECTION.start);

    // A table takes only Wasm functions, which is what a module that exports its imports makes.
    const adapter = new WebAssembly.Module(joinSections(
      new Map([
        [SECTION.type, vector(hooks.map((hook) => hook.type))],
        [SECTION.import, vector(hooks.map((hook, i) => code(name("lab"), name(hook.name), 0, i)))],
        [SECTION.export, vector(hooks.map((hook, i) => code(name(hook.name), 0, i)))],
      ]),
    ));
    const bodies = [...this.#bodies.map(({ bytes }) => bytes), ...this.#addedBodies];
    const chunks = bodies.flatMap((body) => [unsigned(body.length), body]);
    this.#sections.set(SECTION.code, join([unsigned(bodies.length), ...chunks]));
    const bytes = joinSections(this.#sections);
    return {
      module: new WebAssembly.Module(bytes),
      origin: originIn(bytes, this.#bodies),
      link(instance, lab): void {
        const { exports } = new WebAssembly.Instance(adapter, { lab });
        const table = instance.exports[HOOKS] as WebAssembly.Table;
        hooks.forEach((hook, slot) => table.set(slot, exports[hook.name] as Hook));
      },
    };
  }

  #count(id: number): number {
    return new WasmReader(Uint8Array.from(this.#sections.get(id) ?? [0])).number();
  }

  #append(id: number, item: Code): number {
    const reader = new WasmReader(Uint8Array.from(this.#sections.get(id) ?? [0]));
    const count = reader.number();
    this.#sections.set(id, join([unsigned(count + 1), reader.bytes.subarray(reader.at), item]));
    return count;
  }

  #export(exportName: string, kind: typeof KINDS[number], index: number): void {
    this.#append(SECTION.export, code(name(exportName), KINDS.indexOf(kind), unsigned(index)));
  }
}

interface RewrittenBody {
  readonly index: number;
  readonly bytes: Uint8Array;
  /** For each instruction, where its code now ends in `bytes`, and its offset before. */
  readonly ends: readonly number[];
  readonly origins: readonly number[];
}

function originIn(module: Uint8Array, bodies: readonly RewrittenBody[]): Rewritten["origin"] {
  const reader = new WasmReader(splitSections(module).get(SECTION.code)!);
  const starts = reader.vector(() => reader.chunk().byteOffset);
  return (position) => {
    const index = starts.findLastIndex((start) => start <= position);
    const body = bodies[index];
    const offset = body?.origins[body.ends.findIndex((end) => end > position - starts[index]!)];
    return offset === undefined ? undefined : { function: body!.index, offset };
  };
}

function rewriteFunction(
  layout: Layout,
  index: number,
  { locals: declared, instructions }: Body,
  passes: readonly Pass[],
): RewrittenBody {
  const { params } = layout.functions[index]!;
  const firstSpare = declared.reduce((sum, { count }) => sum + count, params.length);
  const spares: { type: number; depth: number }[] = [];
  const spare = (type: number, depth: number): number => {
    const found = spares.findIndex((local) => local.type === type && local.depth === depth);
    return firstSpare + (found >= 0 ? found : spares.push({ type, depth }) - 1);
  };

  const own = instructions();
  const body = [{ op: OP.entry, bytes: own[0]!.bytes.subarray(0, 0) }, ...own];
  const parts = body.map((instruction, position) => {
    const before: number[] = [];
    const after: number[] = [];
    let middle: ArrayLike<number> = instruction.bytes;
    const site: Site = {
      instruction,
      body,
      position,
      function: index,
      spare,
      before: (...added) => void before.push(...added.flat()),
      after: (...added) => void after.push(...added.flat()),
      replace: (...added) => void (middle = added.flat()),
      peek(...types): number[] {
        const locals = types.map(spare);
        site.before(...locals.toReversed().map(set), ...locals.map(get));
        return locals;
      },
    };
    for (const pass of passes) pass(site);
    return [before, middle, after];
  });
  const locals = [
    ...declared.map(({ count, type }) => code(unsigned(count), type)),
    ...spares.map(({ type }) => [1, type]),
  ];
  const head = vector(locals);
  const base = layout.sections.get(SECTION.code)!.byteOffset;
  let end = head.length;
  return {
    index,
    bytes: join([head, ...parts.flat()]),
    ends: parts.map((pieces) => end += pieces.reduce((sum, { length }) => sum + length, 0)),
    origins: body.map(({ bytes }) => bytes.byteOffset - base),
  };
}
