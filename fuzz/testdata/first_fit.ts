// First fit over one address-ordered list. A used block is [size | start of block] payload.
const HEADER = 8;
const SMALLEST = 16;
const NONE = -1;

function up(value: number, unit: number): number {
  return Math.ceil(value / unit) * unit;
}

class FirstFit {
  readonly #view: DataView;
  #head: number;

  constructor(readonly bytes: Uint8Array, readonly low: number, readonly high: number) {
    this.#view = new DataView(bytes.buffer);
    this.#head = low;
    this.#hole(low, high - low, NONE);
  }

  #word(at: number): number {
    return this.#view.getInt32(at, true);
  }

  #hole(at: number, size: number, next: number): void {
    this.#view.setInt32(at, size, true);
    this.#view.setInt32(at + 4, next, true);
  }

  #link(previous: number, next: number): void {
    if (previous === NONE) this.#head = next;
    else this.#view.setInt32(previous + 4, next, true);
  }

  alloc(size: number, align: number): number {
    const need = Math.max(up(size, 8), 8);
    let walked = 0;
    let previous = NONE;
    for (let at = this.#head; at !== NONE; previous = at, at = this.#word(at + 4)) {
      walked++;
      const length = this.#word(at);
      const payload = up(at + HEADER, align);
      let end = payload + need;
      if (end > at + length) continue;
      const rest = at + length - end;
      if (rest >= SMALLEST) {
        this.#hole(end, rest, this.#word(at + 4));
        this.#link(previous, end);
      } else {
        end += rest;
        this.#link(previous, this.#word(at + 4));
      }
      this.#hole(payload - HEADER, end - at, at);
      return payload;
    }
    return NONE;
  }

  free(address: number): void {
    this.#release(this.#word(address - 4), this.#word(address - HEADER));
  }

  #release(block: number, size: number): void {
    let previous = NONE;
    let next = this.#head;
    let passed = 0;
    while (next !== NONE && next < block) {
      previous = next;
      next = this.#word(next + 4);
      passed++;
    }
    const below = previous !== NONE && previous + this.#word(previous) === block ? this.#word(previous) : 0;
    const above = block + size === next ? this.#word(next) : 0;
    if (above > 0) next = this.#word(next + 4);
    if (below > 0) return this.#hole(previous, below + size + above, next);
    this.#hole(block, size + above, next);
    this.#link(previous, block);
  }

  realloc(address: number, oldSize: number, align: number, newSize: number): number {
    const block = this.#word(address - 4);
    const size = this.#word(address - HEADER);
    const spare = block + size - address - Math.max(up(newSize, 8), 8);
    if (spare >= SMALLEST) {
      this.#hole(address - HEADER, size - spare, block);
      this.#release(block + size - spare, spare);
    }
    if (spare >= 0) return address;
    const moved = this.alloc(newSize, align);
    if (moved === NONE) return NONE;
    this.bytes.copyWithin(moved, address, address + oldSize);
    this.free(address);
    return moved;
  }
}

export default {
  name: "first fit",
  create(bytes: Uint8Array, start: number, size: number): FirstFit | null {
    const low = up(start, 8);
    const high = Math.floor((start + size) / 8) * 8;
    return high - low < SMALLEST ? null : new FirstFit(bytes, low, high);
  },
};
