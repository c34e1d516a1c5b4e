import { doubled } from "../builder.ts";
import { Malformed } from "./errors.ts";

/** What names a block in a file: a safe integer where possible, since those need no object. */
export type Id = number | string;

/** The id of an address written in hex, with or without `0x`. Null is 0. */
export function addressId(hex: string): Id {
  const value = parseInt(hex, 16);
  if (Number.isSafeInteger(value)) return value;
  return `0x${hex.replace(/^(0x)?0*/i, "").toLowerCase()}`;
}

/**
 * The slot of each live id. Numbers go in an open-addressed table of slots: a `Map` is several
 * times slower and larger, and holds at most 2^24 entries.
 */
export class LiveIds {
  /** A slot plus one, or 0 where empty. At most three quarters full. */
  #table = new Uint32Array(1024);
  #shift = 22;
  #count = 0;
  #idOfSlot = new Float64Array(1024);
  readonly #names = new Map<string, number>();
  readonly #mostNames: number;

  constructor(mostNames: number) {
    this.#mostNames = mostNames;
  }

  /** Returns the slot of a live id, or -1. */
  get(id: Id): number {
    return typeof id === "string" ? this.#names.get(id) ?? -1 : this.#table[this.#find(id)]! - 1;
  }

  /** Makes live an id that is not. */
  add(id: Id, slot: number): void {
    if (typeof id === "string") return this.#addName(id, slot);
    while (slot >= this.#idOfSlot.length) this.#idOfSlot = doubled(this.#idOfSlot);
    this.#idOfSlot[slot] = id;
    this.#table[this.#find(id)] = slot + 1;
    if (++this.#count * 4 > this.#table.length * 3) this.#grow();
  }

  /** Forgets an id and returns its slot, or -1 if it was not live. */
  remove(id: Id): number {
    if (typeof id === "string") {
      const slot = this.get(id);
      this.#names.delete(id);
      return slot;
    }
    const table = this.#table;
    const mask = table.length - 1;
    let gap = this.#find(id);
    const slot = table[gap]! - 1;
    if (slot < 0) return -1;
    // Later entries move back into the gap unless that would put them before their home.
    for (let at = (gap + 1) & mask; table[at] !== 0; at = (at + 1) & mask) {
      const home = this.#home(this.#idOfSlot[table[at]! - 1]!);
      if (((at - home) & mask) < ((at - gap) & mask)) continue;
      table[gap] = table[at]!;
      gap = at;
    }
    table[gap] = 0;
    this.#count--;
    return slot;
  }

  #addName(name: string, slot: number): void {
    if (this.#names.size === this.#mostNames) {
      throw new Malformed(
        `more than ${this.#mostNames} live blocks have ids that are not numbers, which is the limit`,
      );
    }
    this.#names.set(name, slot);
  }

  #home(id: number): number {
    const mixed = Math.imul((id | 0) ^ Math.imul((id / 2 ** 32) | 0, 0x85ebca6b), 0x9e3779b1);
    return Math.imul(mixed ^ (mixed >>> 15), 0x2c1b3c6d) >>> this.#shift;
  }

  /** Where the id is, or the empty place where it would go. */
  #find(id: number): number {
    const table = this.#table;
    let at = this.#home(id);
    while (table[at] !== 0 && this.#idOfSlot[table[at]! - 1] !== id) {
      at = (at + 1) & (table.length - 1);
    }
    return at;
  }

  #grow(): void {
    const old = this.#table;
    const table = this.#table = new Uint32Array(old.length * 2);
    this.#shift--;
    for (const entry of old) {
      if (entry === 0) continue;
      let at = this.#home(this.#idOfSlot[entry - 1]!);
      while (table[at] !== 0) at = (at + 1) & (table.length - 1);
      table[at] = entry;
    }
    // Gives the memory back now, rather than at some later collection.
    old.buffer.transfer(0);
  }
}
