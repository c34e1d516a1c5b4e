import { AllocatorFault, type Arena, type Subject } from "../../engines/subject/subject.ts";
import type { WorstRow } from "./types.ts";

/** A live block, or `null` for a request that was refused. */
export type Held = { address: number; size: number; align: number } | null;

/** Is told of each call: its kind, and the block that it gave, if any. */
export type CallListener = (operation: WorstRow["operation"], block: Held) => void;

/** An allocator for a constructed scenario, which can go on whatever is refused. */
export class Script {
  /** Requested bytes that are live. */
  live = 0;

  constructor(readonly subject: Subject, readonly arena: Arena, readonly listener: CallListener) {}

  alloc(size: number, align: number = 1): Held {
    align = Math.min(align, this.subject.maxAlign);
    return this.#call("alloc", 0, size, align, () => this.arena.allocator.alloc(size, align));
  }

  /** Up to `count` blocks: it stops at the first refusal. */
  allocMany(count: number, size: number): NonNullable<Held>[] {
    const blocks = [];
    for (let block; blocks.length < count && (block = this.alloc(size));) blocks.push(block);
    return blocks;
  }

  free(...blocks: (Held | undefined)[]): void {
    for (const block of blocks) {
      if (!block) continue;
      this.live -= block.size;
      this.#call("free", 0, 0, 1, () => {
        this.arena.allocator.free(block.address, block.size, block.align);
        return -1;
      });
    }
  }

  /** Returns the block as it is afterwards. */
  realloc(block: Held | undefined, newSize: number): Held {
    if (!block) return null;
    const { address, size, align } = block;
    const resize = (): number => this.arena.realloc(address, size, align, newSize);
    return this.#call("realloc", size, newSize, align, resize) ?? block;
  }

  #call(
    operation: WorstRow["operation"],
    old: number,
    size: number,
    align: number,
    call: () => number,
  ): Held {
    let address: number;
    try {
      address = call();
    } catch (cause) {
      const message = `"${this.subject.label}" threw in ${operation}: ${cause}`;
      throw new AllocatorFault(message, { cause });
    }
    const block = address === -1 ? null : { address, size, align };
    if (block) this.live += size - old;
    this.listener(operation, block);
    return block;
  }
}
