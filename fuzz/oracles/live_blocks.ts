import { Violation } from "./violation.ts";

/** A chunk of the index is split at this length, which keeps a heap of many blocks quick. */
const CHUNK = 64;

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
  chunk: LivePayload[] | undefined = undefined;
  /** Names it in messages: `b1` is the first allocation, and the oracles' own blocks have 0. */
  declare id: number;
  declare readonly align: number;
  declare address: number;
  /** The bytes that are the caller's, which may be more than were `asked` for. */
  declare size: number;
  declare asked: number;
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
  /** Those that are not empty, by address. Only a sole chunk may be empty. */
  #chunks: LivePayload[][] = [[]];

  constructor(readonly low: number, public high: number) {}

  /** The lowest payload that is not empty; `above` leads to the others. */
  get lowest(): LivePayload | undefined {
    return this.#chunks[0]![0];
  }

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
    if (below !== undefined) below.above = above;
    if (above !== undefined) above.below = below;
    block.below = block.above = block.chunk = undefined;
    let at = chunk.length - 1;
    for (let carried = chunk.pop()!; carried !== block;) {
      const next = chunk[--at]!;
      chunk[at] = carried;
      carried = next;
    }
    const chunks = this.#chunks;
    if (chunk.length === 0 && chunks.length > 1) chunks.splice(chunks.indexOf(chunk), 1);
  }

  clear(): void {
    this.blocks.length = this.bytes = 0;
    this.#chunks = [[]];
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
    let block = this.#chunks[this.#chunkAt(address)]!.at(0);
    while (block !== undefined && block.address + block.size <= address) block = block.above;
    return block;
  }

  /** The last chunk that starts at or below `address`, or else the first. */
  #chunkAt(address: number): number {
    const chunks = this.#chunks;
    let index = 0;
    for (let high = chunks.length - 1; index < high;) {
      const middle = (index + high + 1) >> 1;
      if (chunks[middle]![0]!.address <= address) index = middle;
      else high = middle - 1;
    }
    return index;
  }

  #index(block: LivePayload): void {
    const chunks = this.#chunks;
    const { address } = block;
    const index = this.#chunkAt(address);
    const chunk = block.chunk = chunks[index]!;
    let at = chunk.length;
    chunk.push(block);
    for (; at > 0 && chunk[at - 1]!.address > address; at--) chunk[at] = chunk[at - 1]!;
    chunk[at] = block;
    const below = block.below = at > 0 ? chunk[at - 1] : undefined;
    const above = block.above = below !== undefined
      ? below.above
      : chunk.length > 1
      ? chunk[1]
      : undefined;
    if (below !== undefined) requireApart(below.above = block, below);
    if (above !== undefined) requireApart(above.below = block, above);
    if (chunk.length < CHUNK) return;
    const upper = chunk.splice(CHUNK / 2);
    for (const moved of upper) moved.chunk = upper;
    chunks.splice(index + 1, 0, upper);
  }
}

function requireApart(a: LivePayload, b: LivePayload): void {
  const shared = Math.min(a.address + a.size, b.address + b.size) - Math.max(a.address, b.address);
  if (shared <= 0) return;
  const message = `${describeBlock(a)} shares ${bytes(shared)} with the live ${describeBlock(b)}`;
  throw new Violation("overlap", message);
}
