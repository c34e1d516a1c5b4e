/**
 * The first Deno that takes a pattern in the `links` of deno.json. In a clone, an older one stops
 * there before any code runs, quoting the first link: so that one says the same, and matches nothing.
 */
export const LEAST_DENO = "2.8.3";

/** Why this version of Deno will not do, if it will not. */
export function faultOfDeno(version: string): string | undefined {
  const [has, needs] = [version, LEAST_DENO].map((text) => text.split(/\D/, 3).map(Number));
  const order = needs!.map((part, i) => has![i]! - part).find((difference) => difference !== 0) ??
    0;
  if (!(order < 0)) return undefined;
  return `Cannot start: it needs Deno ${LEAST_DENO} or later, and this is ${version}; run deno upgrade`;
}
