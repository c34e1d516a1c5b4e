import { Violation } from "./violation.ts";

/** A payload that the allocator has handed out. */
export interface LiveBlock {
  /** Names it in messages: `b1` is the first allocation. */
  readonly id: number;
  readonly align: number;
  address: number;
  size: number;
  /** Selects the pattern that it holds. */
  seed: number;
}

export function describeBlock({ id, address, size }: LiveBlock): string {
  return `b${id} (${size} bytes at ${address})`;
}

/** The model: live payloads in address order. It knows nothing of any allocator. */
export class LiveBlocks {
  readonly blocks: LiveBlock[] = [];
  /** The sum of their sizes. */
  bytes = 0;

  constructor(public low: number, public high: number) {}

  /** Adds a block and returns its position. This is the overlap oracle. */
  add(block: LiveBlock): number {
    const { blocks } = this;
    const { address, size } = block;
    const at = this.#firstFrom(address);
    if (size > 0) {
      // An empty payload shares no byte with anything, and may lie anywhere.
      let below = at - 1, above = at;
      while (below >= 0 && blocks[below]!.size === 0) below--;
      while (above < blocks.length && blocks[above]!.size === 0) above++;
      if (below >= 0) requireApart(block, blocks[below]!);
      if (above < blocks.length) requireApart(block, blocks[above]!);
    }
    // For short lists a loop beats the built-in.
    if (blocks.length - at > 64) blocks.splice(at, 0, block);
    else {
      for (let i = blocks.length; i > at; i--) blocks[i] = blocks[i - 1]!;
      blocks[at] = block;
    }
    this.bytes += size;
    return at;
  }

  positionOf(block: LiveBlock): number {
    let at = this.#firstFrom(block.address);
    while (this.blocks[at] !== block) at++;
    return at;
  }

  removeAt(at: number): void {
    const { blocks } = this;
    this.bytes -= blocks[at]!.size;
    if (blocks.length - at > 64) blocks.splice(at, 1);
    else {
      for (let i = at + 1; i < blocks.length; i++) blocks[i - 1] = blocks[i]!;
      blocks.pop();
    }
  }

  /** The distance from the payload below position `at` to the one there, or to the arena's ends. */
  gapBelow(at: number): number {
    const { blocks } = this;
    const from = at > 0 ? blocks[at - 1]!.address + blocks[at - 1]!.size : this.low;
    return Math.max(0, (at < blocks.length ? blocks[at]!.address : this.high) - from);
  }

  #firstFrom(address: number): number {
    const { blocks } = this;
    let low = 0, high = blocks.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (blocks[middle]!.address < address) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

function requireApart(a: LiveBlock, b: LiveBlock): void {
  const shared = Math.min(a.address + a.size, b.address + b.size) - Math.max(a.address, b.address);
  if (shared <= 0) return;
  const message = `${describeBlock(a)} shares ${shared} bytes with the live ${describeBlock(b)}`;
  throw new Violation("overlap", message);
}
