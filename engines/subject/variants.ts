/** Which engines behave as their originals, and which are the lab's variants of them. */
import type { EngineDefinition, EngineOptions } from "../definition.ts";
import { parseEngineSpec } from "./engine_spec.ts";

/** An engine with options, as it is typed. */
export function typedWith(name: string, options: EngineOptions): string {
  const pairs = Object.entries(options).map((pair) => pair.join("="));
  return pairs.length === 0 ? name : `${name}:${pairs.join(",")}`;
}

/** The engine's name, and then how to type its original's behaviour if that differs. */
export function withOriginal({ name, original }: EngineDefinition): string[] {
  return original === undefined ? [name] : [name, typedWith(name, original)];
}

/** If this engine is our variant: how to type the same with its original's behaviour. */
export function originalOf(typed: string): string | undefined {
  let spec;
  try {
    spec = parseEngineSpec(typed);
  } catch {
    // Saved results may name anything.
    return undefined;
  }
  if (spec.kind !== "built-in") return undefined;
  const { definition: { name, original, quickest = {} }, given } = spec;
  if (original === undefined) {
    // Its defaults are the original's, and only the words that make it quicker depart from them.
    const kept = Object.entries(given).filter(([option, word]) => quickest[option] !== word);
    const departs = kept.length < Object.keys(given).length;
    return departs ? typedWith(name, Object.fromEntries(kept)) : undefined;
  }
  const departs = Object.entries(original).some(([option, word]) => given[option] !== word);
  return departs ? typedWith(name, { ...given, ...original }) : undefined;
}

export const OURS = "our variant";

export function isOurVariant(engine: string): boolean {
  return originalOf(engine) !== undefined;
}

/** An engine's name for people, which says if its costs are not those of its original. */
export function named(engine: string): string {
  return isOurVariant(engine) ? `${engine} (${OURS})` : engine;
}
