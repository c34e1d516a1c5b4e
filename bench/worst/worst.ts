import { expandEngines } from "../../engines/subject/engine_spec.ts";
import { ENGINES } from "../../engines/registry.ts";
import { withOriginal } from "../../engines/subject/variants.ts";
import { Runner } from "../runner/runner.ts";
import type { Goal, WorstRow } from "./types.ts";

/** What {@linkcode worst} can be told. */
export interface WorstOptions {
  /** Engines as on the command line. Default: the built-in ones, and the original of each that scans. */
  engines?: readonly string[];
  /** Arena sizes. Default: every power of two from 64 KiB to 16 MiB. */
  arenas?: readonly number[];
  /** Is told what is being measured. */
  onProgress?: (text: string) => void;
}

export const DEFAULT_ARENAS: readonly number[] = Array.from({ length: 9 }, (_, i) => 2 ** (16 + i));
export const DEFAULT_ENGINES: readonly string[] = ENGINES.flatMap(withOriginal);

/**
 * Finds the most metadata accesses that one call makes in the constructed scenarios, for each
 * engine, kind of call and arena. The counts are the same on every machine.
 *
 * @example TLSF costs the same in any arena
 * ```ts
 * import { worst } from "@alloclab/alloclab/bench";
 * import { assertEquals } from "@std/assert";
 *
 * const rows = await worst({ engines: ["tlsf"], arenas: [2 ** 16, 2 ** 18, 2 ** 20] });
 * assertEquals(new Set(rows.map((row) => row.growth)), new Set(["constant"]));
 * ```
 *
 * @param options Engines and arenas.
 * @returns Rows by engine, then kind of call, then arena.
 */
export async function worst(options: WorstOptions = {}): Promise<WorstRow[]> {
  const engines = options.engines?.length ? expandEngines(options.engines) : DEFAULT_ENGINES;
  const arenas = [...new Set(options.arenas ?? DEFAULT_ARENAS)].sort((a, b) => a - b);
  const curves = await Runner.map(
    engines,
    (runner, engine) => runner.run("worst", { engine }, arenas),
    options.onProgress,
  );
  return curves.flat();
}

/** The rows with a search's result in them, if it beats the constructed one. */
export function withFound(
  rows: readonly WorstRow[],
  { engine, goal, arenaBytes, found }: {
    engine: string;
    goal: Goal;
    arenaBytes: number;
    found: number;
  },
): WorstRow[] {
  const isOwn = (row: WorstRow): boolean => row.engine === engine && row.operation === goal;
  const beaten = rows.find((row) =>
    isOwn(row) && row.arenaBytes === arenaBytes && row.basis !== "left out" &&
    found > (row.maxAccesses ?? 0)
  );
  if (beaten === undefined) return [...rows];
  // The scenarios missed something, which may be just what grows.
  const growth = beaten.growth === "constant" ? "unknown" : beaten.growth;
  return rows.map((row) =>
    row === beaten
      ? { ...row, maxAccesses: found, scenario: "search", basis: "most seen", growth }
      : isOwn(row)
      ? { ...row, basis: row.basis === "bound" ? "most seen" : row.basis, growth }
      : row
  );
}
