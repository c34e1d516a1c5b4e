/**
 * Unless a module exports `__wasm_call_ctors`, LLVM's linker takes it for a program that is run
 * once, and wraps every export in a function that first calls the constructors. They would reset
 * the heap in each call, so the lab calls them once and uses the functions inside the wrappers.
 */
import type { Symbols } from "./debug/symbols.ts";
import { name, SECTION, unsigned, vector } from "./rewriter/binary.ts";
import { KINDS, type Layout, readBodies } from "./rewriter/layout.ts";
import { code, OP } from "./rewriter/opcodes.ts";

const CALL_CTORS = "__wasm_call_ctors";
/** The exports that a toolchain makes to run them. */
export const CONSTRUCTORS: readonly string[] = [CALL_CTORS, "_initialize"];

/** The function that `index` passes its arguments to, if it is such a wrapper. */
function wrappedBy(layout: Layout, index: number): number | undefined {
  const { importCount, functions } = layout;
  const body = readBodies(layout)[index - importCount]?.instructions() ?? [];
  const count = functions[index]!.params.length;
  const [first, ...rest] = body;
  // The linker puts the constructors first. Destructors, if there are any, are called last.
  const isWrapper = first?.op === OP.call && first.index === importCount &&
    rest.slice(0, count).every((get, i) => get.op === OP.localGet && get.index === i) &&
    [count + 2, count + 3].includes(rest.length) &&
    rest.slice(count, -1).every(({ op }) => op === OP.call);
  const inner = isWrapper ? rest[count]!.index! : index;
  return inner < index && functions[inner] === functions[index] ? inner : undefined;
}

/** The same module with its exports unwrapped, if they are wrapped. */
export function unwrapExports(layout: Layout, symbols: Symbols): Layout {
  if ((symbols.nameOf(layout.importCount) ?? CALL_CTORS) !== CALL_CTORS) return layout;
  const exports = new Map(layout.exports);
  for (const [exported, { kind, index }] of layout.exports) {
    if (kind !== "function") continue;
    const inner = wrappedBy(layout, index);
    if (inner === undefined) return layout;
    exports.set(exported, { kind, index: inner });
  }
  if (![...exports.values()].some(({ kind }) => kind === "function")) return layout;
  exports.set(CALL_CTORS, { kind: "function", index: layout.importCount });
  const entries = [...exports].map(([exported, { kind, index }]) =>
    code(name(exported), KINDS.indexOf(kind), unsigned(index))
  );
  const sections = new Map(layout.sections).set(SECTION.export, Uint8Array.from(vector(entries)));
  return { ...layout, exports, sections };
}

/** The exports that run a module's constructors, in order. `original` is its layout as it came. */
export function constructorsOf(layout: Layout, original: Layout): string[] {
  const present = CONSTRUCTORS
    .filter((exported) => layout.exports.get(exported)?.kind === "function");
  // Where nothing was wrapped, `_initialize` calls the constructors itself.
  return layout === original ? present.slice(-1) : present;
}
