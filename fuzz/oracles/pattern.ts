/** The memory that payloads lie in. */
export interface PayloadMemory {
  /** Read anew after each call, so it may be a getter. Return the same array until it moves. */
  readonly bytes: Uint8Array;
  /** Is told of every range that the fuzzer writes to. */
  wrote?(address: number, length: number): void;
}

/** Added from word to word, so that every byte depends on both the block and the position. */
const STRIDE = 0x9e3779b1 | 0;

function wordAt(seed: number, offset: number): number {
  return (seed + Math.imul(offset >>> 2, STRIDE)) | 0;
}

export function patternByte(seed: number, offset: number): number {
  return (wordAt(seed, offset) >>> (8 * (offset & 3))) & 0xff;
}

/**
 * Writes and verifies the patterns in payloads. A payload of up to `patternBytes` bytes is covered
 * entirely; of a longer one, half that much at either end, which is where its neighbours are.
 */
export class PayloadPatterns {
  #view: DataView;
  /** Bytes written and verified. */
  touched = 0;

  bytes: Uint8Array;

  constructor(readonly heap: PayloadMemory, readonly patternBytes: number) {
    this.bytes = heap.bytes;
    this.#view = viewOf(this.bytes);
  }

  /** Follows a memory that has moved. */
  follow(): void {
    if (this.heap.bytes !== this.bytes) this.#view = viewOf(this.bytes = this.heap.bytes);
  }

  /** With a lower `most`, less is written than would be verified. */
  fill(address: number, size: number, seed: number, most: number = this.patternBytes): void {
    if (size <= most) return this.#write(address, 0, size, seed);
    this.#write(address, 0, most >> 1, seed);
    this.#write(address, this.#tail(size, most), size, seed);
  }

  /** Returns the first offset that has lost its pattern, or -1. */
  firstMismatch(address: number, size: number, seed: number): number {
    if (size <= this.patternBytes) return this.#compare(address, 0, size, seed);
    const head = this.#compare(address, 0, this.patternBytes >> 1, seed);
    return head >= 0 ? head : this.#compare(address, this.#tail(size), size, seed);
  }

  /** Returns the first offset that does not hold zero, or -1. It looks where `fill` would write. */
  firstNonZero(address: number, size: number): number {
    const head = size <= this.patternBytes ? size : this.patternBytes >> 1;
    for (let offset = 0; offset < size; offset++) {
      if (offset === head) offset = this.#tail(size);
      if (this.bytes[address + offset] !== 0) return offset;
    }
    this.touched += Math.min(size, this.patternBytes);
    return -1;
  }

  #tail(size: number, most: number = this.patternBytes): number {
    return (size - (most >> 1)) & ~3;
  }

  #write(address: number, from: number, to: number, seed: number): void {
    const view = this.#view;
    let word = wordAt(seed, from);
    let at = address + from;
    const end = address + to;
    // Unrolled, since long payloads take a tenth of a campaign on a heap of many MiB.
    for (; at + 16 <= end; at += 16, word = (word + Math.imul(4, STRIDE)) | 0) {
      view.setInt32(at, word, true);
      view.setInt32(at + 4, (word + STRIDE) | 0, true);
      view.setInt32(at + 8, (word + Math.imul(2, STRIDE)) | 0, true);
      view.setInt32(at + 12, (word + Math.imul(3, STRIDE)) | 0, true);
    }
    for (; at + 4 <= end; at += 4, word = (word + STRIDE) | 0) view.setInt32(at, word, true);
    for (; at < end; at++, word >>= 8) view.setInt8(at, word);
    this.heap.wrote?.(address + from, to - from);
    this.touched += to - from;
  }

  #compare(address: number, from: number, to: number, seed: number): number {
    const view = this.#view;
    let word = wordAt(seed, from);
    let at = address + from;
    const end = address + to;
    for (; at + 16 <= end; at += 16, word = (word + Math.imul(4, STRIDE)) | 0) {
      const changed = (view.getInt32(at, true) ^ word) |
        (view.getInt32(at + 4, true) ^ (word + STRIDE)) |
        (view.getInt32(at + 8, true) ^ (word + Math.imul(2, STRIDE))) |
        (view.getInt32(at + 12, true) ^ (word + Math.imul(3, STRIDE)));
      if (changed !== 0) break;
    }
    while (at + 4 <= end && view.getInt32(at, true) === word) {
      at += 4;
      word = (word + STRIDE) | 0;
    }
    for (; at < end; at++, word >>= 8) if (view.getUint8(at) !== (word & 0xff)) return at - address;
    this.touched += to - from;
    return -1;
  }
}

const views = new WeakMap<Uint8Array, DataView>();

/** One view for each memory, since making one costs as much as a short run. */
export function viewOf(bytes: Uint8Array): DataView {
  let view = views.get(bytes);
  if (view === undefined) {
    // A view of the whole buffer follows it when it is resized.
    const all = bytes.byteLength === bytes.buffer.byteLength;
    view = new DataView(bytes.buffer, bytes.byteOffset, all ? undefined : bytes.byteLength);
    views.set(bytes, view);
  }
  return view;
}
