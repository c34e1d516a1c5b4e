/** Plants a fault by patching a copy of an allocator's source as it loads. */
import type { Sequence } from "../../../fuzz/target/sequence.ts";
import type { FuzzTarget } from "../../../fuzz/target/target.ts";
import { loadTarget } from "../../../fuzz/target/load.ts";

/**
 * Replaces the one place that reads as `anchor`, white space aside. TypeScript is patched as the
 * runtime hands it over: without types, and without the brackets that precedence makes needless.
 */
export interface Edit {
  readonly anchor: string;
  readonly text: string;
}

export interface PlantedFault extends Edit {
  readonly engine: string;
  /** The end of the path of the module to patch. */
  readonly file: string;
  /** The kind of fault, or `deep` for one with a narrow trigger. */
  readonly kind: string;
  readonly name: string;
}

/** A fault with a sequence that shows it, so that a miss cannot be for want of a fault. */
export interface WitnessedFault extends PlantedFault {
  readonly witness: Sequence;
}

export const swap = (anchor: string, text: string): Edit => ({ anchor, text });
export const before = (anchor: string, code: string): Edit => swap(anchor, `${code} ${anchor}`);
export const after = (anchor: string, code: string): Edit => swap(anchor, `${anchor} ${code}`);

export function plantedIn(engine: string, file: string) {
  return (kind: string, name: string, edit: Edit): PlantedFault => ({
    engine,
    file,
    kind,
    name,
    ...edit,
  });
}

/** Throws unless the anchor occurs exactly once, so that a stale patch cannot pass for a miss. */
export async function plant(
  { engine, file, name, anchor, text }: PlantedFault,
): Promise<FuzzTarget> {
  const pattern = new RegExp(
    anchor.match(/\w+|\S/g)!.map((token) => token.replace(/\W/, "\\$&")).join("\\s*"),
    "g",
  );
  let places = 0;
  const target = await loadTarget(engine, {
    patch: (source, url) =>
      url.endsWith(`/${file}`) ? source.replace(pattern, () => (places++, text)) : source,
  });
  if (places === 1) return target;
  throw new Error(
    `Cannot plant "${name}": expected "${anchor}" once in ${file}, found it ${places} times`,
  );
}
