import { broken } from "../errors.ts";
import type { Memory } from "../memory.ts";

// A node is four 8-byte cells, and is named by the index of its first.
const KEY = 0;
const LEFT = 1;
const RIGHT = 2;
const HEIGHT = 3;
const NODE_CELLS = 4;
/** Node 0 stands for the empty tree, and is never read. */
const EMPTY = 0;
const SITE_ROOT = 10;
const SITE_CELL = 11;

/** Ordered sets of frame numbers: AVL trees in one pool of nodes, with logarithmic steps. */
export class FrameSets {
  readonly #memory: Memory;
  readonly #roots: Int32Array;
  #nodes: Float64Array;
  #untouched = NODE_CELLS;
  /** Nodes to use again, chained through their left links. */
  #spare = EMPTY;
  /** The key that the latest removal took out, or -1. */
  #removed = -1;

  constructor(memory: Memory, count: number) {
    this.#memory = memory;
    this.#roots = memory.table(new Int32Array(count), 8);
    this.#nodes = memory.table(new Float64Array(64 * NODE_CELLS), 8);
  }

  /** Bytes of roots, and of the most nodes that were ever in use. */
  get bytes(): number {
    return 8 * (this.#roots.length + this.#untouched - NODE_CELLS);
  }

  add(set: number, key: number): void {
    this.#memory.set(this.#roots, set, this.#inserted(this.#root(set), key));
  }

  /** Removes the lowest key and returns it, or -1 if the set is empty. */
  takeLowest(set: number): number {
    const root = this.#root(set);
    if (root === EMPTY) return -1;
    this.#memory.set(this.#roots, set, this.#withoutLowest(root));
    return this.#removed;
  }

  /** Removes a key and says whether it was there. */
  delete(set: number, key: number): boolean {
    this.#removed = -1;
    const root = this.#without(this.#root(set), key);
    if (this.#removed === -1) return false;
    this.#memory.set(this.#roots, set, root);
    return true;
  }

  isEmpty(set: number): boolean {
    return this.#roots[set] === EMPTY;
  }

  /** The keys in ascending order, unobserved. Throws on a tree that is not sound. */
  keys(set: number): number[] {
    const keys: number[] = [];
    const nodes = this.#nodes;
    const visit = (node: number, depth: number): number => {
      if (node === EMPTY) return 0;
      if (depth > 80) broken(`the tree of order ${set} runs in a circle`);
      const left = visit(nodes[node + LEFT]!, depth + 1);
      if (!(nodes[node + KEY]! > (keys.at(-1) ?? -1))) broken(`tree ${set} is out of order`);
      keys.push(nodes[node + KEY]!);
      const right = visit(nodes[node + RIGHT]!, depth + 1);
      const height = 1 + Math.max(left, right);
      if (Math.abs(left - right) > 1 || nodes[node + HEIGHT] !== height) {
        broken(`the tree of order ${set} is out of balance`);
      }
      return height;
    };
    visit(this.#roots[set]!, 0);
    return keys;
  }

  #root(set: number): number {
    return this.#memory.get(this.#roots, set, SITE_ROOT);
  }

  #key(node: number): number {
    return this.#memory.getWide(this.#nodes, node + KEY, SITE_CELL);
  }

  #read(node: number, cell: number): number {
    return this.#memory.getWide(this.#nodes, node + cell, SITE_CELL + cell) | 0;
  }

  #write(node: number, cell: number, value: number): void {
    this.#memory.setWide(this.#nodes, node + cell, value);
  }

  #height(node: number): number {
    return node === EMPTY ? 0 : this.#read(node, HEIGHT);
  }

  #newLeaf(key: number): number {
    let node = this.#spare;
    if (node !== EMPTY) this.#spare = this.#read(node, LEFT);
    else {
      node = this.#untouched;
      this.#untouched += NODE_CELLS;
      if (node === this.#nodes.length) {
        const longer = new Float64Array(2 * node);
        longer.set(this.#nodes);
        this.#nodes = this.#memory.table(longer, 8);
      }
    }
    this.#write(node, KEY, key);
    return this.#joined(node, LEFT, EMPTY, EMPTY);
  }

  #retire(node: number): void {
    this.#write(node, LEFT, this.#spare);
    this.#spare = node;
  }

  /** Hangs `near` on one side of the node and `far` on the other. */
  #joined(node: number, side: number, near: number, far: number): number {
    this.#write(node, side, near);
    this.#write(node, LEFT + RIGHT - side, far);
    this.#write(node, HEIGHT, 1 + Math.max(this.#height(near), this.#height(far)));
    return node;
  }

  /** Replaces one child, rotates if that upset the balance, and returns the subtree's root. */
  #rehung(node: number, side: number, child: number): number {
    const other = LEFT + RIGHT - side;
    const sibling = this.#read(node, other);
    const childHeight = this.#height(child);
    const siblingHeight = this.#height(sibling);
    if (childHeight > siblingHeight + 1) return this.#rotated(node, side, child, sibling);
    if (siblingHeight > childHeight + 1) return this.#rotated(node, other, sibling, child);
    this.#write(node, side, child);
    this.#write(node, HEIGHT, 1 + Math.max(childHeight, siblingHeight));
    return node;
  }

  #rotated(node: number, side: number, tall: number, short: number): number {
    const other = LEFT + RIGHT - side;
    const outer = this.#read(tall, side);
    const inner = this.#read(tall, other);
    if (this.#height(outer) >= this.#height(inner)) {
      return this.#joined(tall, side, outer, this.#joined(node, side, inner, short));
    }
    const near = this.#joined(tall, side, outer, this.#read(inner, side));
    const far = this.#joined(node, side, this.#read(inner, other), short);
    return this.#joined(inner, side, near, far);
  }

  #inserted(node: number, key: number): number {
    if (node === EMPTY) return this.#newLeaf(key);
    const side = key < this.#key(node) ? LEFT : RIGHT;
    return this.#rehung(node, side, this.#inserted(this.#read(node, side), key));
  }

  #withoutLowest(node: number): number {
    const left = this.#read(node, LEFT);
    if (left !== EMPTY) return this.#rehung(node, LEFT, this.#withoutLowest(left));
    this.#removed = this.#key(node);
    this.#retire(node);
    return this.#read(node, RIGHT);
  }

  #without(node: number, key: number): number {
    if (node === EMPTY) return EMPTY;
    const here = this.#key(node);
    if (key !== here) {
      const side = key < here ? LEFT : RIGHT;
      const child = this.#without(this.#read(node, side), key);
      return this.#removed === -1 ? node : this.#rehung(node, side, child);
    }
    const right = this.#read(node, RIGHT);
    if (right === EMPTY) {
      const left = this.#read(node, LEFT);
      this.#removed = key;
      this.#retire(node);
      return left;
    }
    const rest = this.#withoutLowest(right);
    this.#write(node, KEY, this.#removed);
    return this.#rehung(node, RIGHT, rest);
  }
}
