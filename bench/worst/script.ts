import type { Arena, Subject } from "../../engines/subject/subject.ts";
import { formatSize } from "../../support/size.ts";
import { ALLOC, FREE, REALLOC } from "../../traces/trace.ts";
import { describeCall, enterStep, faultOf } from "../checked.ts";
import { tell } from "../runner/notices.ts";

/** A live block, or `null` for a request that was refused. */
export type Held = { address: number; size: number; align: number } | null;

/** Is told of each call: its kind as in a trace, and the block that it gave, if any. */
export type CallListener = (kind: number, block: Held) => void;

/** An allocator for a constructed scenario, which can go on whatever is refused. */
export class Script {
  /** Requested bytes that are live. */
  live = 0;
  #steps = 0;

  /** `name` is what a fault's message calls the scenario. */
  constructor(
    readonly subject: Subject,
    readonly arena: Arena,
    readonly name: string,
    readonly listener: CallListener,
  ) {
    tell({ playing: name });
  }

  alloc(size: number, align: number = 1): Held {
    return this.#call(ALLOC, null, size, Math.min(align, this.subject.maxAlign));
  }

  /** Up to `count` blocks: it stops at the first refusal. */
  allocMany(count: number, size: number): NonNullable<Held>[] {
    const blocks = [];
    for (let block; blocks.length < count && (block = this.alloc(size));) blocks.push(block);
    return blocks;
  }

  free(...blocks: (Held | undefined)[]): void {
    for (const block of blocks) if (block) this.#call(FREE, block, block.size, block.align);
  }

  /** Returns the block as it is afterwards. */
  realloc(block: Held | undefined, newSize: number): Held {
    return block ? this.#call(REALLOC, block, newSize, block.align) ?? block : null;
  }

  #call(kind: number, old: Held, size: number, align: number): Held {
    const { arena } = this;
    let address = -1;
    enterStep(arena, ++this.#steps);
    try {
      if (old === null) address = arena.allocator.alloc(size, align);
      else if (kind === FREE) arena.allocator.free(old.address, size, align);
      else address = arena.realloc(old.address, old.size, align, size);
    } catch (cause) {
      const when = `at step ${this.#steps} of ${this.name}`;
      throw faultOf(this.subject.label, when, describeCall(kind, size), cause);
    }
    const block = address === -1 ? null : { address, size, align };
    if (kind === FREE) this.live -= size;
    else if (block) this.live += size - (old?.size ?? 0);
    this.listener(kind, block);
    return block;
  }
}

/** What a message calls a scenario. */
export function scenarioName(scenario: string, arenaBytes: number): string {
  return `the scenario "${scenario}" in ${formatSize(arenaBytes)}`;
}
