import type { HardwarePrefetch } from "./options.ts";

const NOTHING = -1;
const LONGEST_STRIDE = 2048;
const STRIDE_ENTRIES = 1024;

/** Watches loads, and names an address worth fetching, or -1. */
export interface Prefetcher {
  afterLoad(address: number, site: number): number;
}

/** Asks for the next line after a load that rises within a line, or into the line after it. */
class NextLinePrefetcher implements Prefetcher {
  readonly #lineBytes: number;
  /** In an array, since V8 boxes a large number anew at each write to a field. */
  readonly #previous = Float64Array.of(Infinity);

  constructor(lineBytes: number) {
    this.#lineBytes = lineBytes;
  }

  afterLoad(address: number): number {
    const previous = this.#previous[0]!;
    this.#previous[0] = address;
    if (address <= previous) return NOTHING;
    const line = Math.floor(address / this.#lineBytes);
    const isNear = line - Math.floor(previous / this.#lineBytes) <= 1;
    return isNear ? (line + 1) * this.#lineBytes : NOTHING;
  }
}

/** Asks for address + stride once one load instruction has moved by the same stride twice. */
class StridePrefetcher implements Prefetcher {
  /** Direct-mapped by site: the site, its last address and its last stride. */
  readonly #entries = new Float64Array(3 * STRIDE_ENTRIES).fill(NaN);

  afterLoad(address: number, site: number): number {
    const entries = this.#entries;
    const at = 3 * (site & STRIDE_ENTRIES - 1);
    const stride = entries[at] === site ? address - entries[at + 1]! : NaN;
    const isRegular = stride === entries[at + 2] && stride !== 0;
    entries[at] = site;
    entries[at + 1] = address;
    entries[at + 2] = stride;
    return isRegular && Math.abs(stride) <= LONGEST_STRIDE ? address + stride : NOTHING;
  }
}

export function prefetchersFor(kind: HardwarePrefetch, lineBytes: number): Prefetcher[] {
  const prefetchers: Prefetcher[] = [];
  if (kind === "next-line" || kind === "both") prefetchers.push(new NextLinePrefetcher(lineBytes));
  if (kind === "stride" || kind === "both") prefetchers.push(new StridePrefetcher());
  return prefetchers;
}
