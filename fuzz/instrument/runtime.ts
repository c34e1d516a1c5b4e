import type { Probes } from "./probes.ts";

/**
 * Defines the globals that rewritten code reports to. Globals, because the engine compiles them as
 * constants, and because in an import cycle a function can run before its module's first line.
 */
export function installRuntime(name: string, probes: Probes): void {
  const note = (site: number, a: unknown, b: unknown): void => {
    if (typeof a === "number" && typeof b === "number") probes.compare(site, a, b);
    else if (typeof a === "bigint" && typeof b === "bigint") {
      probes.compare(site, Number(a), Number(b));
    }
  };
  let chosen: unknown;
  const runtime = {
    lt: (site: number, a: number, b: number) => (note(site, a, b), a < b),
    le: (site: number, a: number, b: number) => (note(site, a, b), a <= b),
    gt: (site: number, a: number, b: number) => (note(site, a, b), a > b),
    ge: (site: number, a: number, b: number) => (note(site, a, b), a >= b),
    same: (site: number, a: unknown, b: unknown) => (note(site, a, b), a === b),
    differ: (site: number, a: unknown, b: unknown) => (note(site, a, b), a !== b),
    like: (site: number, a: unknown, b: unknown) => (note(site, a, b), a == b),
    unlike: (site: number, a: unknown, b: unknown) => (note(site, a, b), a != b),
    test: (site: number, value: unknown) => (note(site, value, 0), value),
    choose: (value: unknown) => chosen = value,
    option: (site: number, value: unknown) => (note(site, chosen, value), value),
    cells: (count: unknown) => (probes.countCells(count), count),
    fill(array: unknown[], ...args: [unknown, number?, number?]): unknown {
      const [, start = 0, end] = args;
      const isArray = Array.isArray(array) || ArrayBuffer.isView(array);
      if (isArray && typeof start === "number" && typeof (end ?? 0) === "number") {
        probes.countCells((end ?? array.length) - start);
      }
      return array.fill(...args);
    },
  };
  Object.defineProperties(globalThis, {
    [name]: { value: Object.freeze(runtime) },
    [`${name}Hits`]: { value: probes.hits },
    [`${name}Live`]: { value: probes.live },
    [`${name}Probes`]: { value: probes },
  });
}
