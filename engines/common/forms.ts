/**
 * A class with a hot path has two forms. The written one reaches the heap through `Memory`, step by
 * step, so that observers and the fuzzer's probes can follow it. The flat one is a subclass that
 * `deno task flatten` derives from it, with every step inlined, since V8 inlines too little.
 */
import type { Memory } from "../memory.ts";

type Class = abstract new (...parameters: never) => object;

/** Picks the form of a written class that suits a memory. */
export type FormOf = <Written extends Class>(written: Written, memory: Memory) => Written;

/**
 * Keeps a field's usual value on the prototype, where V8 compiles it in as a constant. Only a heap
 * that sets another value gets the field, and pays to load it.
 */
function presume(prototype: object, name: string, usual: number): void {
  Object.defineProperty(prototype, name, {
    get: () => usual,
    set(value: number): void {
      if (value !== usual) Object.defineProperty(this, name, { value });
    },
  });
}

/**
 * Pairs flat classes with the written ones that they extend. The copy of a class that the fuzzer
 * loads, with probes in it, is none of those, and so runs as written.
 */
export function flatForms(classes: readonly Class[], usual: Record<string, number>): FormOf {
  const forms = new Map<Class, Class>();
  for (const flat of classes) {
    forms.set(Object.getPrototypeOf(flat), flat);
    for (const [name, value] of Object.entries(usual)) presume(flat.prototype, name, value);
  }
  return (written, memory) =>
    memory.isObserved ? written : (forms.get(written) ?? written) as typeof written;
}
