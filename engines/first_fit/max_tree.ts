import { ceilLog2, roundUp } from "../../support/numbers.ts";
import type { Memory } from "../memory.ts";

const NONE = -1;
/** Eight children to a node keep the tree low, and a row of siblings within a cache line. */
const FAN_BITS = 3;
const FAN = 1 << FAN_BITS;
const LAST = FAN - 1;
const SITE_RAISE = 73;
const SITE_SEARCH = 74;
const SITE_SIBLING = 75;

/**
 * Finds the first leaf that may reach a value. Each node holds an upper bound of the leaves under
 * it. A bound rises at once, but falls only when a search finds it too high, so taking a hole costs
 * nothing here. The children of node n are `FAN` × n and up, and leaf i is node `base` + i.
 */
export class MaxTree {
  declare readonly bounds: Int32Array;
  declare private readonly memory: Memory;
  declare private readonly base: number;
  /** What the last search has shown: no leaf before node `finger` reaches `sought`. */
  declare private finger: number;
  declare private sought: number;

  constructor(memory: Memory, leaves: number) {
    this.memory = memory;
    this.base = 1 << ceilLog2(Math.max(FAN, leaves));
    this.bounds = memory.table(memory.newCells(this.base + roundUp(leaves, FAN)), 4);
    this.finger = this.base;
    this.sought = 0x7fffffff;
  }

  /** Makes a leaf's bound at least `value`. */
  raise(leaf: number, value: number): void {
    const { memory, bounds } = this;
    let node = (this.base + leaf) | 0;
    if (node < this.finger && value >= this.sought) this.finger = node;
    for (; node !== 0 && memory.get(bounds, node, SITE_RAISE) < value; node >>= FAN_BITS) {
      memory.set(bounds, node, value);
    }
  }

  /** The first leaf whose bound reaches `value`, which is above 0, or -1. */
  first(value: number): number {
    return this.search(value >= this.sought ? this.finger : 1, value);
  }

  /** Corrects the bound of a leaf that fell short of `value`, and goes on with the search. */
  next(leaf: number, bound: number, value: number): number {
    this.memory.set(this.bounds, (this.base + leaf) | 0, bound);
    return this.search((this.base + leaf) | 0, value);
  }

  private search(node: number, value: number): number {
    const { memory, bounds, base } = this;
    for (;;) {
      if (memory.get(bounds, node, SITE_SEARCH) >= value) {
        if (node >= base) break;
        node <<= FAN_BITS;
        continue;
      }
      while ((node & LAST) === LAST) {
        if (node === LAST) return NONE;
        node >>= FAN_BITS;
        this.tighten(node);
      }
      node = (node + 1) | 0;
    }
    this.finger = node;
    this.sought = value;
    return (node - base) | 0;
  }

  private tighten(node: number): void {
    const { memory, bounds } = this;
    let most = 0;
    for (let i = 0; i < FAN; i++) {
      most = Math.max(most, memory.get(bounds, (node << FAN_BITS) | i, SITE_SIBLING));
    }
    memory.set(bounds, node, most);
  }

  /** Whether a search for `value` would come to this leaf. Unobserved. */
  leadsTo(leaf: number, value: number): boolean {
    let node = this.base + leaf;
    if (node < this.finger && value >= this.sought) return false;
    while (node !== 0 && this.bounds[node]! >= value) node >>= FAN_BITS;
    return node === 0;
  }
}
