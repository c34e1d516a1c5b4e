import { loadSubject } from "../../engines/subject/load.ts";
import { ENGINES } from "../../engines/registry.ts";
import { withOriginal } from "../../engines/subject/variants.ts";
import { Runner } from "../runner/runner.ts";
import type { WorstGrowth, WorstRow } from "./types.ts";

/** What {@linkcode worst} can be told. */
export interface WorstOptions {
  /** Engines as on the command line. Default: the built-in ones, and the scanning buddy. */
  engines?: readonly string[];
  /** Arena sizes. Default: every power of two from 64 KiB to 16 MiB. */
  arenas?: readonly number[];
  /** Is told what is being measured. */
  onProgress?: (text: string) => void;
}

export const OPERATIONS = ["alloc", "free", "realloc"] as const;
export const DEFAULT_ARENAS: readonly number[] = Array.from({ length: 9 }, (_, i) => 2 ** (16 + i));
export const DEFAULT_ENGINES: readonly string[] = ENGINES.flatMap(withOriginal);

/**
 * Names the growth of a cost from its values at rising sizes. Linear and beyond are told by the
 * exponent over the upper half of the range, where fixed costs matter least.
 */
export function growthOf(points: readonly (readonly [size: number, cost: number])[]): WorstGrowth {
  const distinct = [...new Map(points)];
  if (distinct.length < 3) return "unknown";
  const [[, first], [middleSize, middle], [lastSize, last]] = [0, distinct.length >> 1, -1]
    .map((i) => distinct.at(i)!) as [[number, number], [number, number], [number, number]];
  const exponent = Math.log(last / middle) / Math.log(lastSize / middleSize);
  if (exponent > 1.4) return "superlinear";
  if (exponent > 0.6) return "linear";
  // A cost that rises only while the arena is too small for the scenarios is still bounded.
  const hasLevelled = distinct.length >= 5 && distinct.slice(2).every(([, cost]) => cost === last);
  if (last <= first || hasLevelled) return "constant";
  return exponent < 0.35 ? "logarithmic" : "unknown";
}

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
  const engines = options.engines?.length ? [...new Set(options.engines)] : DEFAULT_ENGINES;
  const arenas = [...new Set(options.arenas ?? DEFAULT_ARENAS)].sort((a, b) => a - b);
  for (const engine of engines) await loadSubject(engine);
  const cells = engines.flatMap((engine) => arenas.map((arenaBytes) => ({ engine, arenaBytes })));
  const measured = await Runner.map(cells, async (runner, cell, i) => {
    options.onProgress?.(`Worst cases, ${i + 1} of ${cells.length}: ${cell.engine}`);
    return { ...cell, dearest: await runner.worst(cell.engine, cell.arenaBytes) };
  });
  return engines.flatMap((engine) =>
    OPERATIONS.flatMap((operation) => {
      const own = measured.filter((cell) => cell.engine === engine).map(
        ({ arenaBytes, dearest }) => {
          const call = dearest && dearest[operation].accesses >= 0 ? dearest[operation] : null;
          return { arenaBytes, managed: dearest?.managedBytes ?? 0, call };
        },
      );
      const growth = growthOf(
        own.flatMap(({ managed, call }) => call ? [[managed, call.accesses]] : []),
      );
      return own.map(({ arenaBytes, call }) => ({
        engine,
        operation,
        arenaBytes,
        maxAccesses: call?.accesses ?? null,
        scenario: call?.scenario ?? null,
        growth,
      }));
    })
  );
}
