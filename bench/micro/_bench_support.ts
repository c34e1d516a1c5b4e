import { parseEngineSpec } from "../../engines/subject/engine_spec.ts";
import type { Subject } from "../../engines/subject/subject.ts";
import { builtInSubject } from "../../engines/subject/built_in.ts";

export const HEAP_SIZES: readonly number[] = [2 ** 16, 2 ** 20, 2 ** 24];

export function engine(typed: string): Subject {
  const spec = parseEngineSpec(typed);
  if (spec.kind !== "built-in") throw new TypeError(`"${typed}" is not a built-in engine`);
  return builtInSubject(spec.definition, spec.given, typed);
}

/** Registers a benchmark that is set up in its first warm-up call, and so only if it is run. */
export function bench(
  group: string,
  name: string,
  baseline: boolean,
  setUp: () => () => void,
): void {
  let iteration: (() => void) | undefined;
  Deno.bench({ group, name, baseline, warmup: 500 }, () => (iteration ??= setUp())());
}
