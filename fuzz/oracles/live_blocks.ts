import { Violation } from "./violation.ts";

/** A chunk of the index is split at this length, which keeps a heap of many blocks quick. */
const CHUNK = 32;

/** A run of payloads that are neighbours by address. `below` leads from the highest to the others. */
interface Chunk {
  highest: LivePayload;
  length: number;
}

/** The id of the block that an emulated realloc has taken, until the old one is freed. */
export const MOVED = -1;

/** A payload that the allocator has handed out. */
export class LivePayload {
  /** Selects the pattern that it holds. */
  seed = 0;
  /** Its neighbours by address. An empty payload shares no byte with anything, and has none. */
  below: LivePayload | undefined = undefined;
  above: LivePayload | undefined = undefined;
  /** Where `LivePayloads` keeps it. */
  slot = 0;
  chunk: Chunk | undefined = undefined;
  /** Names it in messages: `b1` is the first allocation, and the oracles' own blocks have 0. */
  declare id: number;
  readonly align: number;
  address: number;
  /** The bytes that are the caller's, which may be more than were `asked` for. */
  size: number;
  asked: number;
  /** Whether it is as a plain `alloc` made it. */
  isOriginal = false;

  constructor(id: number, align: number, address: number, size: number) {
    this.id = id;
    this.align = align;
    this.address = address;
    this.size = size;
    this.asked = size;
  }
}

function bytes(count: number): string {
  return count === 1 ? "1 byte" : `${count} bytes`;
}

export function describeBlock(
  { id, address, size }: Pick<LivePayload, "id" | "address" | "size">,
): string {
  const name = id === MOVED ? "the new block" : `b${id}`;
  return `${name} (${bytes(size)} at ${address})`;
}

/** The model: the live payloads. It knows nothing of any allocator. */
export class LivePayloads {
  /** In no order. */
  readonly blocks: LivePayload[] = [];
  /** The sum of their sizes. */
  bytes = 0;
  /** The lowest payload that is not empty; `above` leads to the others. */
  lowest: LivePayload | undefined = undefined;
  /** Those that are not empty, by address. */
  #chunks: Chunk[] = [];

  constructor(readonly low: number, public high: number) {}

  /** Adds a block. This is the overlap oracle. */
  add(block: LivePayload): void {
    if (block.size > 0) this.#index(block);
    block.slot = this.blocks.push(block) - 1;
    this.bytes += block.size;
  }

  remove(block: LivePayload): void {
    const { below, above, chunk, slot } = block;
    const last = this.blocks.pop()!;
    if (last !== block) (this.blocks[slot] = last).slot = slot;
    this.bytes -= block.size;
    if (chunk === undefined) return;
    if (below === undefined) this.lowest = above;
    else below.above = above;
    if (above !== undefined) above.below = below;
    if (this.lowest === undefined) this.#chunks.pop();
    else if (chunk.length === 1) this.#chunks.splice(this.#chunkAt(block.address), 1);
    else if (chunk.highest === block) chunk.highest = below!;
    chunk.length--;
    block.below = block.above = block.chunk = undefined;
  }

  clear(): void {
    this.blocks.length = this.bytes = 0;
    this.lowest = undefined;
    this.#chunks = [];
  }

  /** The distance to the payload below, or to the start of the arena. */
  gapBelow({ below, address, size }: LivePayload): number {
    return size === 0 ? 0 : address - (below === undefined ? this.low : below.address + below.size);
  }

  /** The distance to the payload above, or to the end of the arena. */
  gapAbove({ above, address, size }: LivePayload): number {
    return size === 0 ? 0 : (above === undefined ? this.high : above.address) - address - size;
  }

  /** The lowest payload that has a byte at `address` or above it. */
  firstEndingAfter(address: number): LivePayload | undefined {
    const block = this.#lastUpTo(address);
    if (block === undefined) return this.lowest;
    return block.address + block.size > address ? block : block.above;
  }

  /** The first chunk whose highest payload starts at or above `address`, or else the last. */
  #chunkAt(address: number): number {
    const chunks = this.#chunks;
    let index = 0;
    for (let high = chunks.length - 1; index < high;) {
      const middle = (index + high) >> 1;
      if (chunks[middle]!.highest.address < address) index = middle + 1;
      else high = middle;
    }
    return index;
  }

  /** The highest payload that starts at or below `address`. */
  #lastUpTo(address: number): LivePayload | undefined {
    if (this.lowest === undefined) return undefined;
    let block: LivePayload | undefined = this.#chunks[this.#chunkAt(address)]!.highest;
    while (block !== undefined && block.address > address) block = block.below;
    return block;
  }

  #index(block: LivePayload): void {
    const { address, size } = block;
    const below = block.below = this.#lastUpTo(address);
    const above = block.above = below === undefined ? this.lowest : below.above;
    if (below === undefined) this.lowest = block;
    else below.above = block;
    if (above !== undefined) above.below = block;
    this.#joinChunk(block, (above ?? below)?.chunk);
    if (below !== undefined && below.address + below.size > address) throw overlap(block, below);
    if (above !== undefined && address + size > above.address) throw overlap(block, above);
  }

  #joinChunk(block: LivePayload, chunk: Chunk | undefined): void {
    if (chunk === undefined) this.#chunks.push(chunk = { highest: block, length: 0 });
    if (block.above === undefined) chunk.highest = block;
    block.chunk = chunk;
    if (++chunk.length === CHUNK) this.#split(chunk);
  }

  #split(lower: Chunk): void {
    const upper = { highest: lower.highest, length: lower.length = CHUNK / 2 };
    this.#chunks.splice(this.#chunkAt(lower.highest.address) + 1, 0, upper);
    for (let moved = 0; moved < upper.length; moved++) {
      lower.highest.chunk = upper;
      lower.highest = lower.highest.below!;
    }
  }
}

function overlap(a: LivePayload, b: LivePayload): Violation {
  const shared = Math.min(a.address + a.size, b.address + b.size) - Math.max(a.address, b.address);
  const message = `${describeBlock(a)} shares ${bytes(shared)} with the live ${describeBlock(b)}`;
  return new Violation("overlap", message);
}
