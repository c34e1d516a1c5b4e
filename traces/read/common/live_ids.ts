import { grown } from "../../builder.ts";
import { Malformed } from "./errors.ts";

/** What names a block in a file: a safe integer where possible, since those need no object. */
export type Id = number | string;

/** The id of an address written in hex, with or without `0x`. Null is 0. */
export function addressId(hex: string): Id {
  const value = parseInt(hex, 16);
  if (Number.isSafeInteger(value)) return value;
  return `0x${hex.replace(/^(0x)?0*/i, "").toLowerCase()}`;
}

/** Slots by number, open-addressed. A `Map` is slower and larger, and stops at 2^24 entries. */
class NumberTable {
  /** A slot plus one, or 0 where empty. At most three quarters full. */
  #table = new Uint32Array(1024);
  #shift = 22;
  #count = 0;
  #idOfSlot = new Float64Array(1024);

  get(id: number): number {
    return this.#count === 0 ? -1 : this.#table[this.#find(id)]! - 1;
  }

  add(id: number, slot: number): void {
    while (slot >= this.#idOfSlot.length) this.#idOfSlot = grown(this.#idOfSlot);
    this.#idOfSlot[slot] = id;
    this.#table[this.#find(id)] = slot + 1;
    if (++this.#count * 4 > this.#table.length * 3) this.#grow();
  }

  remove(id: number): number {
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

  /** Each slot plus one, among zeros. */
  get entries(): Uint32Array {
    return this.#table;
  }

  #home(id: number): number {
    const folded = (id | 0) + Math.imul((id / 2 ** 32) | 0, 0x85ebca6b);
    return Math.imul(folded ^ (folded >>> 20), 0x9e3779b1) >>> this.#shift;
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

/** Ids below this many times the number added so far are taken to come from a counter. */
const COUNTER_SLACK = 2;
const LEAST_COUNTED = 2 ** 16;

/** The slot of each live id. */
export class LiveIds {
  /** A slot plus one for each small id. A counter walks through it in order, which caches well. */
  #counted = new Uint32Array(LEAST_COUNTED);
  #added = 0;
  #numbers = new NumberTable();
  readonly #names = new Map<string, number>();

  constructor(readonly mostNames: number) {}

  /** Returns the slot of a live id, or -1. */
  get(id: Id): number {
    if (typeof id === "string") return this.#names.get(id) ?? -1;
    return this.#isCounted(id) ? this.#counted[id]! - 1 : this.#numbers.get(id);
  }

  /** Makes live an id that is not. */
  add(id: Id, slot: number): void {
    if (typeof id === "string") return this.#addName(id, slot);
    if (id < ++this.#added * COUNTER_SLACK) {
      while (id >= this.#counted.length) this.#counted = grown(this.#counted);
    }
    if (id >= 0 && id < this.#counted.length) this.#counted[id] = slot + 1;
    else this.#numbers.add(id, slot);
  }

  /** Forgets an id and returns its slot, or -1 if it was not live. */
  remove(id: Id): number {
    if (typeof id === "number" && !this.#isCounted(id)) return this.#numbers.remove(id);
    const slot = this.get(id);
    if (typeof id === "string") this.#names.delete(id);
    else this.#counted[id] = 0;
    return slot;
  }

  /** Forgets every id and returns their slots, in rising order. */
  clear(): number[] {
    if (this.#added + this.#names.size === 0) return [];
    const slots = [...this.#names.values()];
    for (const entries of [this.#counted, this.#numbers.entries]) {
      for (let i = 0; i < entries.length; i++) if (entries[i] !== 0) slots.push(entries[i]! - 1);
    }
    this.#counted = new Uint32Array(LEAST_COUNTED);
    this.#added = 0;
    this.#numbers = new NumberTable();
    this.#names.clear();
    return slots.sort((a, b) => a - b);
  }

  #isCounted(id: number): boolean {
    return id >= 0 && id < this.#counted.length && this.#counted[id] !== 0;
  }

  #addName(name: string, slot: number): void {
    if (this.#names.size === this.mostNames) {
      throw new Malformed(
        `it passes the limit of ${this.mostNames} live blocks whose ids are not numbers`,
      );
    }
    this.#names.set(name, slot);
  }
}
