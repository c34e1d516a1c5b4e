import type { Baseline } from "./baseline.ts";
import type { CheckedHeap } from "./checked_heap.ts";
import { Grower, resetOf } from "./growth.ts";
import {
  ABOVE,
  clampSize,
  DRAIN,
  FILL,
  GROW,
  HOLE,
  REPEAT,
  RESET,
  SAME,
  type Step,
} from "../target/input.ts";
import { checkDrained } from "../oracles/drain.ts";
import {
  checkGrowingRefusal,
  checkSettles,
  checkUsable,
  type GrowingMemory,
} from "../oracles/growth.ts";
import { checkAllReused, checkReused, notRefitted, notReused } from "../oracles/reuse.ts";
import type { LivePayload } from "../oracles/live_blocks.ts";
import { type FuzzTarget, USUAL_ALIGN } from "../target/target.ts";
import type { Transcript } from "./transcript.ts";
import * as input from "../target/input.ts";

// V8 compiles these in as constants, which it does not do for an import.
const { ALLOC, EXACT, FREE, MAX_STEPS, REALLOC } = input;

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
/** The work of a run is looked at after each realloc, which can be dear, and every so many steps. */
const STEPS_PER_LOOK = 8;
/** The block that each label was last bound to. Never cleared: `labelOfId` tells what is stale. */
const idOfLabel = new Int32Array(LABEL_MASK + 1);
const labelOfId = new Int32Array(1 + MAX_STEPS + MAX_FILLING).fill(-1);

type Counts = Pick<GrowingMemory, "gained" | "denials">;

function countsOf({ gained, denials }: GrowingMemory): Counts {
  return { gained, denials };
}

/** Turns the steps of one input into calls, and records them as they ran. */
export class Interpreter {
  reach = 0;
  /** By id: the block while it is live. */
  readonly #blocks: (LivePayload | undefined)[] = [undefined];
  /** No block below this id is live. */
  #oldest = 1;
  #closing = false;
  #grower: Grower | undefined = undefined;
  /** Under `refit=same`: the block that was freed last, and how many calls there had been by then. */
  #freed: LivePayload | undefined = undefined;
  #freedAt = -1;
  /** The indices in the transcript of the requests that were refused by a trap. */
  readonly #givenUp: number[] = [];

  constructor(
    readonly heap: CheckedHeap,
    readonly target: FuzzTarget,
    readonly baseline: Baseline,
    readonly transcript: Transcript,
  ) {}

  /** The index in the transcript of the step being run. */
  get position(): number {
    return Math.max(0, this.transcript.length - (this.#closing ? 0 : 1));
  }

  /** The steps that ran, but for the requests that were refused by a trap, if there were any. */
  withoutGiveUps(): Step[] | undefined {
    const givenUp = new Set(this.#givenUp);
    if (givenUp.size === 0) return undefined;
    return this.transcript.steps().filter((_, at) => !givenUp.has(at));
  }

  run(steps: readonly Step[], maxWork: number): void {
    const { heap, transcript } = this;
    const { probes } = this.target;
    const { inspectionBudget } = heap.options.level;
    if (inspectionBudget > 1) heap.inspect();
    for (let i = 0; i < steps.length && transcript.length < MAX_STEPS; i++) {
      const next = steps[i]!;
      probes.step = i;
      this.#perform(next);
      const isDue = (i & (STEPS_PER_LOOK - 1)) === 0 || next.kind === REALLOC;
      if (isDue && heap.work + heap.inspectionWork > maxWork) break;
    }
    if (inspectionBudget > 0) heap.inspect();
    this.#closing = true;
    this.#drain(steps.length);
    heap.checkGuards();
  }

  #perform(next: Step): void {
    const { kind, block: label } = next;
    if (kind === ALLOC) {
      this.#alloc(label, this.#sizeOf(next, undefined), next.align, next.count);
    } else if (kind === FREE || kind === REALLOC) {
      const block = this.#find(label);
      if (block === undefined) return;
      if (kind === REALLOC) this.#realloc(block, this.#sizeOf(next, block));
      else this.#free(block);
    } else this.#performRare(next);
  }

  #performRare(next: Step): void {
    const { kind } = next;
    if (kind === FILL) this.#fill(next);
    else if (kind === REPEAT) this.#repeat();
    else if (kind === DRAIN) {
      this.#record(DRAIN);
      this.#drain(undefined);
    } else this.#manage(next);
  }

  /** Records a step that has no size. */
  #record(kind: number, id = 0): void {
    this.transcript.add(kind, id, 0, 1, 0);
  }

  /** Brings a request within what the target takes, and makes it. */
  #alloc(label: number, size: number, align: number, items: number): boolean {
    const { maxSize = size, maxAlign, callocAlign } = this.target;
    if (size > maxSize) size = maxSize;
    const count = callocAlign === undefined ? 0 : Math.min(items, size);
    if (count > 0) return this.#allocAsIs(label, size - size % count, callocAlign!, count);
    return this.#allocAsIs(label, size, align > maxAlign ? maxAlign : align, 0);
  }

  #allocAsIs(label: number, size: number, align: number, count: number): boolean {
    const { heap } = this;
    const { memory } = heap.heap;
    const id = this.#blocks.length;
    const freed = this.#freedAt === heap.calls && count === 0 ? this.#freed : undefined;
    const before = memory && countsOf(memory);
    this.transcript.add(ALLOC, id, size, align, count);
    idOfLabel[label & LABEL_MASK] = id;
    labelOfId[id] = label;
    const block = this.#request(id, size, align, count);
    this.#blocks.push(block);
    if (this.#noteResult(block)) return true;
    if (freed?.asked === size && freed.align === align) throw notRefitted(freed);
    if (before !== undefined) this.#checkGrowingRefusal(before, align);
    return false;
  }

  #free(block: LivePayload): void {
    this.#record(FREE, block.id);
    this.#blocks[block.id] = undefined;
    this.heap.free(block);
    if (!this.#mustRefit(block)) return;
    this.#freed = block;
    this.#freedAt = this.heap.calls;
  }

  /** For the last step, an alloc or the realloc of `block`, given the memory's counts before it. */
  #checkGrowingRefusal({ gained, denials }: Counts, align: number, block?: LivePayload): void {
    const { heap, transcript } = this;
    const memory = heap.heap.memory!;
    // After a trap the allocator is not fit to be asked more.
    if (heap.giveUps > 0 || memory.gained <= gained) return;
    const { size, count } = transcript.stepAt(transcript.length - 1);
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

  #realloc(block: LivePayload, size: number): void {
    const { heap } = this;
    const { maxSize = size, noZeroRealloc } = this.target;
    if (size > maxSize) size = maxSize;
    if (size === 0 && noZeroRealloc) size = 1;
    const { id } = block;
    const { memory } = heap.heap;
    const before = memory && countsOf(memory);
    this.transcript.add(REALLOC, id, size, 1, 0);
    if (this.#noteResult(this.#blocks[id] = heap.realloc(block, size))) return;
    if (before !== undefined) this.#checkGrowingRefusal(before, block.align, block);
  }

  /** A request for more alignment may need room for padding that its own block did not keep. */
  #isPlain({ isOriginal, align, asked }: LivePayload): boolean {
    return isOriginal && asked > 0 && align <= (this.target.mallocAlign ?? USUAL_ALIGN);
  }

  #mustRefit(block: LivePayload): boolean {
    return this.target.limits?.refitsSame === true && this.#isPlain(block);
  }

  /** Records where the last request has left its block, and says whether it was served. */
  #noteResult(block: LivePayload | undefined): boolean {
    const { heap, transcript } = this;
    if (heap.call.address === -1) {
      transcript.setAddress(-1);
      if (heap.giveUps > this.#givenUp.length) this.#givenUp.push(transcript.length - 1);
      return false;
    }
    const { address, size } = block!;
    transcript.setAddress(address);
    this.reach = Math.max(this.reach, address + size - heap.live.low);
    return true;
  }

  #fill({ size: first, align }: Step): void {
    let size = Math.max(1, first, this.heap.size >> FILLING_SHIFT);
    for (let count = 0; count < MAX_FILLING && size > 0; count++) {
      if (!this.#alloc(-1, size, align, 0)) size = Math.floor(size / 2);
    }
  }

  #manage(next: Step): void {
    const { heap } = this;
    const { growth, isEngine } = this.target;
    if (next.kind === GROW && growth !== undefined) {
      (this.#grower ??= new Grower(growth, heap)).grow(next, this.transcript);
    } else if (next.kind === RESET && isEngine) {
      const reset = resetOf(heap.heap.allocator);
      if (reset === undefined) return;
      this.#record(RESET);
      this.#blocks.fill(undefined);
      heap.reset(reset);
    }
  }

  #repeat(): void {
    const { heap, transcript } = this;
    const { memory } = heap.heap;
    if (memory === undefined) return;
    const executed = transcript.steps();
    const addresses = transcript.addresses();
    const since = executed.findLastIndex(({ kind }) => kind === REPEAT);
    const served = executed.filter(({ kind }, at) =>
      at > since && kind <= FREE && addresses[at] !== -1
    );
    // Pages that were skipped to reach an alignment are lost by design.
    const isPacked = executed.every(({ align }) => align <= MAX_PACKED_ALIGN);
    this.#record(REPEAT);
    this.#freeAll(undefined);
    heap.options.observer?.note?.("repeat these calls, and free all after each round");
    checkSettles(heap, memory, served);
    if (isPacked && this.target.limits!.coalesces) checkUsable(heap, memory);
  }

  /** Frees every block, oldest first. For the leak oracle, returns those of plain requests. */
  #freeAll(first: number | undefined): LivePayload[] {
    const { heap } = this;
    const { probes, oracles } = this.target;
    const blocks = this.#blocks;
    const plain: LivePayload[] = [];
    const seeksLeaks = oracles.includes("leak");
    for (let refits = 0; this.#oldest < blocks.length; this.#oldest++) {
      const block = blocks[this.#oldest];
      if (block === undefined) continue;
      if (first !== undefined) probes.step = first + block.id;
      blocks[block.id] = undefined;
      heap.free(block);
      if (seeksLeaks && this.#isPlain(block)) plain.push(block);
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
    if (freed === undefined) return;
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
      return id < this.#blocks.length && labelOfId[id] === label ? this.#blocks[id] : undefined;
    }
    const { blocks } = this.heap.live;
    return blocks.length === 0 ? undefined : blocks[-label % blocks.length];
  }

  #sizeOf(next: Step, own: LivePayload | undefined): number {
    return next.basis === EXACT ? next.size : this.#relativeSize(next, own);
  }

  #relativeSize({ basis, size, block: label }: Step, own: LivePayload | undefined): number {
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
