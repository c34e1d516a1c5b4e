/** A heap as it stands at a refusal, for any allocator, however little it says of itself. */
import type { Block } from "../../engines/allocator.ts";
import { MAX_MEMORY_BYTES } from "../../engines/memory.ts";
import { AllocatorFault, type Arena, type Subject } from "../../engines/subject/subject.ts";
import { type CallSite, callSiteOf, ownersAt } from "../../traces/callers.ts";
import { ALLOC, FREE, type Trace } from "../../traces/trace.ts";
import { faultOf } from "../checked.ts";
import { Replay } from "../replay.ts";
import { type Request, requestAt } from "../request.ts";

/** Probing an allocator for its holes stops after this many. */
const MOST_PROBES = 2 ** 16;

/** A block that the program holds, with its caller where the trace has callers. */
export interface LiveBlock extends Partial<CallSite> {
  /** Where its payload starts. */
  address: number;
  /** The bytes that were asked for. */
  size: number;
  /** The step that allocated it, counted from 1. */
  allocatedAt: number;
  /** The step that frees it, or `null` if none does. */
  freedAt: number | null;
}

/** A live block, and what it takes to free it. */
export interface HeldBlock extends LiveBlock {
  slot: number;
  align: number;
}

/** One allocator, one trace, one arena size, and the index of the first request refused. */
export class RefusalScene {
  readonly request: Request;
  /** The slot that the request concerns. */
  readonly slot: number;

  constructor(
    readonly subject: Subject,
    readonly trace: Trace,
    readonly arenaBytes: number,
    readonly index: number,
  ) {
    this.request = requestAt(trace, index);
    this.slot = trace.slots[index]!;
  }

  /** A new arena, played up to just before the request. It is the caller's to spoil. */
  stage(): { arena: Arena; replay: Replay } {
    const arena = this.subject.open(this.arenaBytes)!;
    const replay = new Replay(this.trace, this.subject.maxAlign);
    replay.run(arena, 0, this.index);
    return { arena, replay };
  }

  /** An empty arena with room to spare for the request, as far as there can be one. */
  ample(): Arena | null {
    const { size, align } = this.request;
    const room = this.subject.sizedFor ? 0 : 4 * (size + align) + 2 ** 17;
    return this.subject.open(Math.min(MAX_MEMORY_BYTES, Math.max(this.arenaBytes, room)));
  }

  /** The blocks that are live in a staged replay, in address order. */
  held({ addresses, sizes }: Replay): HeldBlock[] {
    const { kinds, slots, alignLogs, slotCount, callers } = this.trace;
    const began = new Uint32Array(slotCount);
    const ends = new Uint32Array(slotCount);
    for (let i = 0; i < this.index; i++) if (kinds[i] === ALLOC) began[slots[i]!] = i;
    for (let i = kinds.length - 1; i >= this.index; i--) {
      if (kinds[i] === FREE) ends[slots[i]!] = i + 1;
    }
    const owners = callers && ownersAt(this.trace, this.index);
    const blocks: HeldBlock[] = [];
    addresses.forEach((address, slot) => {
      if (address < 0) return;
      const [size, align] = [sizes[slot]!, 2 ** alignLogs[began[slot]!]!];
      const freedAt = ends[slot] || null;
      const site = owners && callSiteOf(callers.names[owners[slot]!]!);
      blocks.push({ address, size, allocatedAt: began[slot]! + 1, freedAt, ...site, slot, align });
    });
    return blocks.sort((a, b) => a.address - b.address);
  }

  /** Runs calls that are not in the trace, and blames the allocator if one throws. */
  probing<T>(calls: () => T): T {
    try {
      return calls();
    } catch (cause) {
      if (cause instanceof AllocatorFault) throw cause;
      const when = `when probed after its refusal at step ${this.request.step}`;
      throw faultOf(this.subject.label, when, "call", cause);
    }
  }
}

/** Takes the largest block that can be had, up to `most` bytes. */
function takeLargest({ allocator }: Arena, most: number): Block | null {
  let size = 0;
  for (let refused = most + 1, next = most; refused - size > 1;) {
    const address = allocator.alloc(next, 1);
    if (address < 0) refused = next;
    else if (next === most) return { address, size: most, used: false };
    else allocator.free(address, size = next, 1);
    next = Math.floor((size + refused) / 2);
  }
  const address = size > 0 ? allocator.alloc(size, 1) : -1;
  return address < 0 ? null : { address, size, used: false };
}

/** Finds the holes of an allocator that lists none, by taking all that it will give. */
function probeHoles(arena: Arena): Block[] {
  const holes: Block[] = [];
  for (let hole: Block | null, most = arena.size; holes.length < MOST_PROBES; most = hole.size) {
    hole = takeLargest(arena, most);
    if (hole === null) break;
    holes.push(hole);
  }
  return holes.sort((a, b) => a.address - b.address);
}

/** The holes in address order. Without `blocks()`, finding them spoils the arena. */
export function holesOf(arena: Arena): Block[] {
  const listed = arena.allocator.blocks?.();
  return listed ? [...listed].filter((block) => !block.used) : probeHoles(arena);
}

/** The length of the block that holds a live payload, header and rounding included if known. */
export function lengthOf({ allocator }: Arena, address: number, size: number): number {
  for (const block of allocator.blocks?.() ?? []) {
    if (block.used && block.address <= address && address + size <= block.address + block.size) {
      return block.size;
    }
  }
  return size;
}
