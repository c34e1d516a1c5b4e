import {
  type Code,
  FUNCREF,
  I32,
  join,
  joinSections,
  name,
  SECTION,
  type Sections,
  unsigned,
  vector,
  WasmReader,
} from "./binary.ts";
import { type Instruction, readInstruction, readInstructions } from "./instructions.ts";
import { type FunctionType, KINDS, type Layout, memorySection } from "./layout.ts";
import { code, constant, get, OP, set } from "./opcodes.ts";

/** One instruction of the module, as a pass sees it. */
export interface Site {
  readonly instruction: Instruction;
  /** Its function's instructions, of which it is number `position`. */
  readonly body: readonly Instruction[];
  readonly position: number;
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
}

export const START = "alloclab.start";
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

  /** Exports the module's own mutable globals, and returns their export names. */
  exportGlobals(): string[] {
    const reader = new WasmReader(this.layout.sections.get(SECTION.global) ?? Uint8Array.of(0));
    const names: string[] = [];
    const count = reader.number();
    for (let index = 0; index < count; index++) {
      reader.valueType();
      const mutable = reader.byte() === 1;
      while (readInstruction(reader).op !== OP.end);
      if (!mutable) continue;
      names.push(`alloclab.global${index}`);
      this.#export(names.at(-1)!, "global", index);
    }
    return names;
  }

  /** Returns the code that calls the hook of this name with its arguments on the stack. */
  hook(hookName: string, params: readonly number[], results: readonly number[] = []): Code {
    const type = code(0x60, vector(params), vector(results));
    const slot = this.#hooks.push({ name: hookName, type }) - 1;
    const typeIndex = this.#append(SECTION.type, type);
    return code(constant(slot), OP.callIndirect, unsigned(typeIndex), unsigned(this.#table));
  }

  /** Shows every instruction to each pass in turn. */
  rewrite(passes: readonly Pass[]): void {
    const reader = new WasmReader(this.layout.sections.get(SECTION.code)!);
    const bodies = reader.vector(() => reader.chunk()).flatMap((body, i) => {
      const signature = this.layout.functions[this.layout.importCount + i]!;
      const rewritten = rewriteFunction(new WasmReader(body), signature, passes);
      return [unsigned(rewritten.length), rewritten];
    });
    this.#sections.set(SECTION.code, join([unsigned(bodies.length / 2), ...bodies]));
  }

  compile(): Rewritten {
    const hooks = this.#hooks;
    this.#append(SECTION.table, code(FUNCREF, 0, unsigned(hooks.length)));
    this.#export(HOOKS, "table", this.#table);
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
    return {
      module: new WebAssembly.Module(joinSections(this.#sections)),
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

function rewriteFunction(
  reader: WasmReader,
  signature: FunctionType,
  passes: readonly Pass[],
): Uint8Array {
  const declared = reader.vector(() => ({ count: reader.number(), type: reader.valueType() }));
  const firstSpare = declared.reduce((sum, { count }) => sum + count, signature.params.length);
  const spares: { type: number; depth: number }[] = [];
  const spare = (type: number, depth: number): number => {
    const found = spares.findIndex((local) => local.type === type && local.depth === depth);
    return firstSpare + (found >= 0 ? found : spares.push({ type, depth }) - 1);
  };

  const body = [{ op: OP.entry, bytes: new Uint8Array() }, ...readInstructions(reader)];
  const parts = body.flatMap((instruction, position) => {
    const before: number[] = [];
    const after: number[] = [];
    let middle: ArrayLike<number> = instruction.bytes;
    const site: Site = {
      instruction,
      body,
      position,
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
  return join([vector(locals), ...parts]);
}
