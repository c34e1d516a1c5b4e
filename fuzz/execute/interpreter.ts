import type { Baseline } from "./baseline.ts";
import type { CheckedHeap } from "./checked_heap.ts";
import { Grower, resetOf } from "./growth.ts";
import {
  ABOVE,
  ALLOC,
  clampSize,
  DRAIN,
  EXACT,
  FILL,
  FREE,
  GROW,
  HOLE,
  MAX_STEPS,
  REALLOC,
  REPEAT,
  RESET,
  SAME,
  type Step,
  step,
} from "../target/input.ts";
import { checkDrained } from "../oracles/drain.ts";
import { checkGrowingRefusal, checkSettles, checkUsable } from "../oracles/growth.ts";
import { checkAllReused, checkReused, notRefitted, notReused } from "../oracles/reuse.ts";
import type { LivePayload } from "../oracles/live_blocks.ts";
import { type FuzzTarget, USUAL_ALIGN } from "../target/target.ts";

/** The most requests of one fill step: its first blocks, and then the halvings down to a byte. */
const MAX_FILLING = 96;
/**
 * A fill starts at a 64th of the heap or more, or it would run out of requests before it is full.
 */
const FILLING_SHIFT = 6;
/** Most gaps between neighbours are only headers, so a hole is the longest of this many. */
const HOLE_SAMPLES = 3;
/** Under `refit=same`, a drain asks again for this many blocks, while the heap is fullest. */
const REFITS = 4;
/** An alignment up to this leaves gaps of well under a page. */
const MAX_PACKED_ALIGN = 4096;
/** Mutators leave gaps between labels, so there is room for several to each step. */
const LABEL_MASK = 4 * MAX_STEPS - 1;
/** The block that each label was last bound to. Never cleared: `#labels` tells what is stale. */
const idOfLabel = new Int32Array(LABEL_MASK + 1);

const NO_MEMORY = { gained: 0, denials: 0 };

/** A step that ran as planned is shared, which spares the garbage collector much of its work. */
function exactStep(
  planned: Step | undefined,
  kind: number,
  block: number,
  size: number,
  align: number,
  count: number,
): Step {
  const isSame = planned !== undefined && planned.block === block && planned.size === size &&
    planned.align === align && planned.count === count && planned.basis === EXACT;
  return isSame ? planned : step(kind, block, size, align, EXACT, count);
}

/** Turns the steps of one input into calls, and records them as they ran. */
export class Interpreter {
  readonly executed: Step[] = [];
  /** For each executed step, where its block then was: -1 after a refusal, 0 if it has none. */
  readonly addresses: number[] = [];
  reach = 0;
  /** By id: the block while it is live, and the label that it was allocated under. */
  readonly #blocks: (LivePayload | undefined)[] = [undefined];
  readonly #labels: number[] = [-1];
  /** No block below this id is live. */
  #oldest = 1;
  #closing = false;
  #grower: Grower | undefined = undefined;
  /** Under `refit=same`: the block that was freed last, and how many calls there had been by then. */
  #freed: LivePayload | undefined = undefined;
  #freedAt = -1;
  /** The indices in `executed` of the requests that were refused by a trap. */
  readonly #givenUp: number[] = [];

  constructor(
    readonly heap: CheckedHeap,
    readonly target: FuzzTarget,
    readonly baseline: Baseline,
  ) {}

  /** The index in `executed` of the step being run. */
  get position(): number {
    return Math.max(0, this.executed.length - (this.#closing ? 0 : 1));
  }

  /** The steps that ran, but for the requests that were refused by a trap, if there were any. */
  withoutGiveUps(): Step[] | undefined {
    const givenUp = new Set(this.#givenUp);
    return givenUp.size === 0 ? undefined : this.executed.filter((_, at) => !givenUp.has(at));
  }

  run(steps: readonly Step[], maxWork: number): void {
    const { heap } = this;
    const { probes } = this.target;
    const { inspectionBudget } = heap.options.level;
    if (inspectionBudget > 1) heap.inspect();
    for (let i = 0; i < steps.length && this.executed.length < MAX_STEPS; i++) {
      probes.step = i;
      this.#perform(steps[i]!);
      if (this.addresses.length < this.executed.length) this.addresses.push(0);
      if (heap.work + heap.inspectionWork > maxWork) break;
    }
    if (inspectionBudget > 0) heap.inspect();
    this.#closing = true;
    this.#drain(steps.length);
    heap.checkGuards();
  }

  #perform(next: Step): void {
    const { kind, block: label } = next;
    if (kind === ALLOC) {
      this.#alloc(label, this.#sizeOf(next, undefined), next.align, next);
    } else if (kind === FREE || kind === REALLOC) {
      const block = this.#find(label);
      if (block === undefined) return;
      if (kind === REALLOC) return this.#realloc(block, this.#sizeOf(next, block), next);
      this.executed.push(label === block.id ? next : step(FREE, block.id));
      this.#blocks[block.id] = undefined;
      this.heap.free(block);
      this.#freed = this.#mustRefit(block) ? block : undefined;
      this.#freedAt = this.heap.calls;
    } else if (kind === FILL) this.#fill(next);
    else if (kind === REPEAT) this.#repeat(next);
    else if (kind === DRAIN) {
      this.executed.push(next);
      this.#drain(undefined);
    } else this.#manage(next);
  }

  #alloc(label: number, asked: number, wanted: number, planned?: Step): boolean {
    const { heap, target } = this;
    const { memory } = heap.heap;
    const most = Math.min(asked, target.maxSize ?? asked);
    const count = target.callocAlign === undefined ? 0 : Math.min(planned?.count ?? 0, most);
    const size = count === 0 ? most : most - most % count;
    const align = count === 0 ? Math.min(wanted, target.maxAlign) : target.callocAlign!;
    const id = this.#blocks.length;
    const freed = this.#freedAt === heap.calls && count === 0 ? this.#freed : undefined;
    const { gained, denials } = memory ?? NO_MEMORY;
    this.executed.push(exactStep(planned, ALLOC, id, size, align, count));
    idOfLabel[label & LABEL_MASK] = id;
    this.#labels.push(label);
    if (this.#keep(id, this.#request(id, size, align, count))) return true;
    if (freed?.asked === size && freed.align === align) throw notRefitted(freed);
    if (this.#hasGrown(gained)) this.#checkGrowingRefusal(gained, denials, align);
    return false;
  }

  /** For the last step, an alloc or the realloc of `block`, given the memory's counts before it. */
  #checkGrowingRefusal(gained: number, denials: number, align: number, block?: LivePayload): void {
    const { heap } = this;
    const memory = heap.heap.memory!;
    const { size, count } = this.executed.at(-1)!;
    checkGrowingRefusal(heap, memory, {
      needed: size + align,
      before: gained,
      wasDenied: memory.denials > denials,
      retry: () =>
        block === undefined
          ? this.#request(0, size, align, count) !== undefined
          : heap.realloc(block, size).asked === size,
    });
  }

  #request(id: number, size: number, align: number, count: number): LivePayload | undefined {
    const { heap } = this;
    return count === 0 ? heap.alloc(id, size, align) : heap.calloc(id, size, align, count);
  }

  #realloc(block: LivePayload, wanted: number, planned: Step): void {
    const size = wanted === 0 && this.target.noZeroRealloc
      ? 1
      : Math.min(wanted, this.target.maxSize ?? wanted);
    this.executed.push(exactStep(planned, REALLOC, block.id, size, 1, 0));
    const { heap } = this;
    const { memory } = heap.heap;
    const { gained, denials } = memory ?? NO_MEMORY;
    if (this.#keep(block.id, heap.realloc(block, size)) || !this.#hasGrown(gained)) return;
    this.#checkGrowingRefusal(gained, denials, block.align, block);
  }

  /** Whether the last request grew the memory, and left the allocator fit to be asked more. */
  #hasGrown(before: number): boolean {
    return this.heap.giveUps === 0 && (this.heap.heap.memory?.gained ?? 0) > before;
  }

  /** A request for more alignment may need room for padding that its own block did not keep. */
  #isPlain({ isOriginal, align, asked }: LivePayload): boolean {
    return isOriginal && asked > 0 && align <= (this.target.mallocAlign ?? USUAL_ALIGN);
  }

  #mustRefit(block: LivePayload): boolean {
    return this.target.limits?.refitsSame === true && this.#isPlain(block);
  }

  #keep(id: number, block: LivePayload | undefined): boolean {
    this.#blocks[id] = block;
    const isServed = this.heap.call.address !== -1;
    this.addresses.push(isServed ? block!.address : -1);
    if (!isServed) {
      if (this.heap.giveUps > this.#givenUp.length) this.#givenUp.push(this.executed.length - 1);
      return false;
    }
    this.reach = Math.max(this.reach, block!.address + block!.size - this.heap.live.low);
    return true;
  }

  #fill({ size: first, align }: Step): void {
    let size = Math.max(1, first, this.heap.size >> FILLING_SHIFT);
    for (let count = 0; count < MAX_FILLING && size > 0; count++) {
      if (!this.#alloc(-1, size, align)) size = Math.floor(size / 2);
    }
  }

  #manage(next: Step): void {
    const { heap } = this;
    const { growth, isEngine } = this.target;
    if (next.kind === GROW && growth !== undefined) {
      (this.#grower ??= new Grower(growth, heap)).grow(next, this.executed);
    } else if (next.kind === RESET && isEngine) {
      const reset = resetOf(heap.heap.allocator);
      if (reset === undefined) return;
      this.executed.push(next);
      this.#blocks.fill(undefined);
      heap.reset(reset);
    }
  }

  #repeat(next: Step): void {
    const { heap, executed, addresses } = this;
    const { memory } = heap.heap;
    if (memory === undefined) return;
    const since = executed.findLastIndex(({ kind }) => kind === REPEAT);
    const served = executed.filter(({ kind }, at) =>
      at > since && kind <= FREE && addresses[at] !== -1
    );
    // Pages that were skipped to reach an alignment are lost by design.
    const isPacked = executed.every(({ align }) => align <= MAX_PACKED_ALIGN);
    executed.push(next);
    this.#freeAll(undefined);
    heap.options.observer?.note?.("repeat these calls, and free all after each round");
    checkSettles(heap, memory, served);
    if (isPacked && this.target.limits!.coalesces) checkUsable(heap, memory);
  }

  /** Frees every block, oldest first. Returns those that plain requests made. */
  #freeAll(first: number | undefined): LivePayload[] {
    const { heap } = this;
    const { probes } = this.target;
    const blocks = this.#blocks;
    const plain: LivePayload[] = [];
    for (let refits = 0; this.#oldest < blocks.length; this.#oldest++) {
      const block = blocks[this.#oldest];
      if (block === undefined) continue;
      if (first !== undefined) probes.step = first + block.id;
      blocks[block.id] = undefined;
      heap.free(block);
      if (this.#isPlain(block)) plain.push(block);
      if (!this.#mustRefit(block) || refits++ >= REFITS) continue;
      const again = heap.alloc(0, block.asked, block.align);
      if (again === undefined) throw notRefitted(block);
      heap.free(again);
    }
    return plain;
  }

  /** Each call of the closing drain gets a number from `first` on, which a change of size keeps. */
  #drain(first: number | undefined): void {
    const { heap, baseline } = this;
    const { probes, oracles } = this.target;
    const plain = this.#freeAll(first);
    const freed = plain.at(-1);
    if (first !== undefined) probes.step = first + this.#blocks.length;
    if (heap.options.level.inspectionBudget > 1) heap.inspect();
    const largest = heap.heap.afterDrain?.();
    const counted = largest === undefined && baseline.pieces <= heap.options.level.pieces;
    checkDrained(heap, counted ? baseline : { largest: largest ?? baseline.largest, pieces: 1 });
    if (freed === undefined || !oracles.includes("leak")) return;
    if (checkReused(heap, freed)) {
      if (!oracles.includes("drain")) checkAllReused(heap, plain);
      return;
    }
    // Where the drain oracle is exact it has spoken, and a fit need not be monotonic in the size.
    if (!oracles.includes("drain")) throw notReused(freed, "leak");
    if (heap.heap.memory !== undefined) throw notReused(freed, "growth");
  }

  #find(label: number): LivePayload | undefined {
    if (label >= 0) {
      const id = idOfLabel[label & LABEL_MASK]!;
      return id < this.#labels.length && this.#labels[id] === label ? this.#blocks[id] : undefined;
    }
    const { blocks } = this.heap.live;
    return blocks.length === 0 ? undefined : blocks[-label % blocks.length];
  }

  #sizeOf({ basis, size, block: label }: Step, own: LivePayload | undefined): number {
    if (basis === EXACT) return size;
    const { live } = this.heap;
    const { blocks } = live;
    const pick = Math.abs(label);
    if (blocks.length === 0) return clampSize(this.baseline.largest + size);
    if (basis === HOLE) {
      let longest = 0;
      for (let i = 0; i < HOLE_SAMPLES; i++) {
        const block = blocks[(pick + i) % blocks.length]!;
        longest = Math.max(longest, pick & 1 ? live.gapBelow(block) : live.gapAbove(block));
      }
      return clampSize(longest + size);
    }
    const block = own ?? blocks[pick % blocks.length]!;
    const above = basis === SAME ? 0 : live.gapAbove(block);
    const below = basis === SAME || basis === ABOVE ? 0 : live.gapBelow(block);
    return clampSize(block.size + above + below + size);
  }
}
