import type { SourceEdges } from "../instrument/probes.ts";
import type { FuzzTarget } from "../target/target.ts";

/** How much of one source file has been reached. */
export interface FileCoverage {
  /** Its URL. */
  file: string;
  /** Branches that were taken. */
  edges: number;
  /** Branches that it has. */
  totalEdges: number;
}

/** Coverage of each file in which code ran. A Wasm module counts as one, of its own functions. */
export function coverageOf(
  { label, probes, wasm }: FuzzTarget,
  reached: readonly number[],
): { coverage: FileCoverage[]; unreached: string[] } {
  const isReached = new Uint8Array(probes.edges);
  for (const edge of reached) isReached[edge] = 1;
  const tally = ({ name, first, count }: SourceEdges): FileCoverage => ({
    file: name,
    edges: isReached.subarray(first, first + count).reduce((sum, one) => sum + one, 0),
    totalEdges: count,
  });
  if (wasm === undefined) {
    const files = probes.sources.map(tally).filter(({ edges }) => edges > 0);
    return { coverage: files.sort((a, b) => a.file < b.file ? -1 : 1), unreached: [] };
  }
  const own = wasm.functions.filter(({ isReachable, first }) => isReachable || isReached[first])
    .map(tally);
  const whole = { file: label, edges: 0, totalEdges: 0 };
  for (const { edges, totalEdges } of own) {
    whole.edges += edges;
    whole.totalEdges += totalEdges;
  }
  const unreached = own.filter(({ edges }) => edges === 0).map(({ file }) => file);
  return { coverage: whole.edges > 0 ? [whole] : [], unreached: [...new Set(unreached)] };
}
