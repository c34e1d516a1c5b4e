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
  RESET,
  SAME,
  type Step,
  step,
} from "../target/input.ts";
import { checkDrained } from "../oracles/drain.ts";
import type { LivePayload } from "../oracles/live_blocks.ts";
import type { FuzzTarget } from "../target/target.ts";

/** The most requests of one fill step: its first blocks, and then the halvings down to a byte. */
const MAX_FILLING = 96;
/**
 * A fill starts at a 64th of the heap or more, or it would run out of requests before it is full.
 */
const FILLING_SHIFT = 6;
/** Most gaps between neighbours are only headers, so a hole is the longest of this many. */
const HOLE_SAMPLES = 3;
/** Mutators leave gaps between labels, so there is room for several to each step. */
const LABEL_MASK = 4 * MAX_STEPS - 1;
/** The block that each label was last bound to. Never cleared: `#labels` tells what is stale. */
const idOfLabel = new Int32Array(LABEL_MASK + 1);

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

  constructor(
    readonly heap: CheckedHeap,
    readonly target: FuzzTarget,
    readonly baseline: Baseline,
  ) {}

  /** The index in `executed` of the step being run. */
  get position(): number {
    return Math.max(0, this.executed.length - (this.#closing ? 0 : 1));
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
      this.#alloc(label, this.#sizeOf(next, undefined), next.align);
    } else if (kind === FREE || kind === REALLOC) {
      const block = this.#find(label);
      if (block === undefined) return;
      if (kind === REALLOC) return this.#realloc(block, this.#sizeOf(next, block));
      this.executed.push(label === block.id ? next : step(FREE, block.id));
      this.#blocks[block.id] = undefined;
      this.heap.free(block);
    } else if (kind === FILL) this.#fill(next);
    else if (kind === DRAIN) {
      this.executed.push(next);
      this.#drain(undefined);
    } else this.#manage(next);
  }

  #alloc(label: number, asked: number, wanted: number): boolean {
    const size = Math.min(asked, this.target.maxSize ?? asked);
    const id = this.#blocks.length;
    const align = Math.min(wanted, this.target.maxAlign);
    this.executed.push(step(ALLOC, id, size, align));
    idOfLabel[label & LABEL_MASK] = id;
    this.#labels.push(label);
    return this.#keep(id, this.heap.alloc(id, size, align));
  }

  #realloc(block: LivePayload, wanted: number): void {
    const size = wanted === 0 && this.target.noZeroRealloc
      ? 1
      : Math.min(wanted, this.target.maxSize ?? wanted);
    this.executed.push(step(REALLOC, block.id, size));
    this.#keep(block.id, this.heap.realloc(block, size));
  }

  #keep(id: number, block: LivePayload | undefined): boolean {
    this.#blocks[id] = block;
    this.addresses.push(this.heap.call.address === -1 ? -1 : block!.address);
    if (block === undefined) return false;
    this.reach = Math.max(this.reach, block.address + block.size - this.heap.live.low);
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

  /** Each call of the closing drain gets a number from `first` on, which a change of size keeps. */
  #drain(first: number | undefined): void {
    const { heap, baseline } = this;
    const { probes } = this.target;
    const blocks = this.#blocks;
    for (; this.#oldest < blocks.length; this.#oldest++) {
      const block = blocks[this.#oldest];
      if (block === undefined) continue;
      if (first !== undefined) probes.step = first + block.id;
      blocks[block.id] = undefined;
      heap.free(block);
    }
    if (first !== undefined) probes.step = first + blocks.length;
    if (heap.options.level.inspectionBudget > 1) heap.inspect();
    const largest = heap.heap.afterDrain?.();
    if (largest !== undefined) return checkDrained(heap, { largest, pieces: 1 });
    const counted = baseline.pieces <= heap.options.level.pieces;
    checkDrained(heap, counted ? baseline : { largest: baseline.largest, pieces: 1 });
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
