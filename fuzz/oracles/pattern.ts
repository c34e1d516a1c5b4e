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
  #views: Views;
  /** Bytes written and verified. */
  touched = 0;

  bytes: Uint8Array;

  constructor(readonly heap: PayloadMemory, readonly patternBytes: number) {
    this.bytes = heap.bytes;
    this.#views = viewsOf(this.bytes);
  }

  /** Follows a memory that has moved. */
  follow(): void {
    if (this.heap.bytes !== this.bytes) this.#views = viewsOf(this.bytes = this.heap.bytes);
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

  #isInWords(at: number, end: number): boolean {
    return (at & 3) === 0 && end <= this.#views.wordBytes;
  }

  /** `from` is a multiple of 4, here and in `#compare`. */
  #write(address: number, from: number, to: number, seed: number): void {
    const at = address + from;
    const end = address + to;
    if (this.#isInWords(at, end)) writeWords(this.#views.words, at, end, wordAt(seed, from));
    else writeUnaligned(this.#views.view, at, end, wordAt(seed, from));
    this.heap.wrote?.(at, to - from);
    this.touched += to - from;
  }

  #compare(address: number, from: number, to: number, seed: number): number {
    const at = address + from;
    const end = address + to;
    const first = wordAt(seed, from);
    if (!this.#isInWords(at, end) || !holdsWords(this.#views.words, at, end, first)) {
      const changed = firstChange(this.#views.view, at, end, first);
      if (changed >= 0) return changed - address;
    }
    this.touched += to - from;
    return -1;
  }
}

/** The bits of the word at `end` that lie before it. A mask, since a branch would be mispredicted. */
function bitsBefore(end: number): number {
  return ~(-1 << ((end & 3) << 3));
}

/** For an aligned start, where an `Int32Array` takes half the time of a `DataView`. */
function writeWords(words: Int32Array, at: number, end: number, word: number): void {
  const last = end >>> 2;
  for (let i = at >>> 2; i < last; i++, word = (word + STRIDE) | 0) words[i] = word;
  words[last]! ^= (words[last]! ^ word) & bitsBefore(end);
}

function holdsWords(words: Int32Array, at: number, end: number, word: number): boolean {
  const last = end >>> 2;
  let changed = 0;
  for (let i = at >>> 2; i < last; i++, word = (word + STRIDE) | 0) changed |= words[i]! ^ word;
  return (changed | ((words[last]! ^ word) & bitsBefore(end))) === 0;
}

function writeUnaligned(view: DataView, at: number, end: number, word: number): void {
  for (; at + 4 <= end; at += 4, word = (word + STRIDE) | 0) view.setInt32(at, word, true);
  for (; at < end; at++, word >>= 8) view.setInt8(at, word);
}

/** The address of the first byte that differs, or -1. */
function firstChange(view: DataView, at: number, end: number, word: number): number {
  for (; at + 4 <= end && view.getInt32(at, true) === word; at += 4) word = (word + STRIDE) | 0;
  for (; at < end; at++, word >>= 8) if (view.getUint8(at) !== (word & 0xff)) return at;
  return -1;
}

/** A memory, for words at aligned addresses and at any. */
interface Views {
  readonly words: Int32Array;
  /** The bytes that `words` covers. A memory may end within a word, or start within one. */
  readonly wordBytes: number;
  readonly view: DataView;
}

const viewsOfMemory = new WeakMap<Uint8Array, Views>();

/** Made once for each memory, which costs as much as a short run. */
export function viewsOf(bytes: Uint8Array): Views {
  let views = viewsOfMemory.get(bytes);
  if (views === undefined) {
    const { buffer, byteOffset, length } = bytes;
    const isAligned = byteOffset % 4 === 0;
    const words = isAligned ? new Int32Array(buffer, byteOffset, length >>> 2) : new Int32Array();
    views = { words, wordBytes: words.byteLength, view: new DataView(buffer, byteOffset, length) };
    viewsOfMemory.set(bytes, views);
  }
  return views;
}
