import type { Block, Engine, Stats } from "../../engines/allocator.ts";
import type { Range } from "../../engines/common/ranges.ts";
import { ALLOC, FREE, GROW, REALLOC, RESET } from "../target/input.ts";
import { checkEngineStats, checkStats } from "../oracles/accounting.ts";
import { checkGuards } from "../oracles/guard.ts";
import { checkPlacement } from "../oracles/placement.ts";
import { describeBlock, LivePayload, LivePayloads, MOVED } from "../oracles/live_blocks.ts";
import { patternByte, PayloadPatterns } from "../oracles/pattern.ts";
import { checkRefusal } from "../oracles/refit.ts";
import { checkBlocks, runOwnCheck } from "../oracles/structure.ts";
import { type Oracle, Violation } from "../oracles/violation.ts";
import type { Probes } from "../instrument/probes.ts";
import type { CheckLevel } from "./check_level.ts";
import type { FuzzTarget, TargetHeap } from "../target/target.ts";
import { COPY_SPEED_UP, INSPECTION, ITERATIONS_PER_WORK, PATTERN_BYTES_PER_WORK } from "./work.ts";

/** The least work that an inspection is expected to take. */
const LEAST_INSPECTION = 12;
/** A sound `check()` may compare every block with every other, in this many loop iterations. */
const ITERATIONS_PER_PAIR = 8;
/** Enough old data for a `calloc` to meet, and for a header that a payload has run over. */
const SPARING_BYTES = 4096;
/** Requests up to this size share one step limit, which saves working it out. */
const SHORT_REQUEST = 4096;
/** Odd and with mixed bits, so that successive calls get patterns that look unrelated. */
const SEED_MULTIPLIER = 0x85ebca6b;

/** What is `running` while a block that a call has returned is measured. */
export const USABLE_SIZE = "malloc_usable_size";

/** The call that is being made, or was made last. One object serves a whole run. */
export class CheckedCall {
  kind = ALLOC;
  id = 0;
  size = 0;
  align = 1;
  oldSize = 0;
  oldAddress = 0;
  /** What it returned: -1 for a refusal, 0 for a free. */
  address = 0;
  /** The gaps to the neighbouring payloads: before a free or realloc, and after an alloc. */
  below = 0;
  above = 0;
  /** Loop iterations that it took. */
  iterations = 0;
  /** The name of the method, for growth. */
  method = "";
  /** The usable size of the block that it returned, if the heap has said. */
  usable = 0;
  /** The number of items, for a `calloc`. */
  count = 0;
  /** Whether it is an allocation that stands in for a realloc. */
  moves = false;
}

/** Watches a run. It records, and judges nothing. */
export interface Observer {
  /** A heap has been made. */
  begin(heap: CheckedHeap): void;
  /** A call has returned and passed the oracles that follow every call. */
  afterCall(call: Readonly<CheckedCall>, live: LivePayloads): void;
  /** An oracle is about to make calls of its own, which this describes. */
  note?(text: string): void;
}

/** How a heap is to be checked. */
export interface CheckOptions {
  readonly target: Pick<
    FuzzTarget,
    "oracles" | "probes" | "mustServe" | "isEngine" | "reallocAlign" | "reallocKeepsUsable"
  >;
  readonly level: CheckLevel;
  readonly observer: Observer | undefined;
  /** The byte around the arena. */
  readonly fill: number;
  /** Loop iterations that one call may take. */
  readonly limit: number;
  /** More for each byte of the request, since a call may copy or clear the block byte by byte. */
  readonly perByte: number;
  /** The most that the two may add up to for a plain alloc or a free. */
  readonly cap: number;
  /** What `stats()` gave on the fresh heap. */
  readonly freshStats: Stats | undefined;
}

/**
 * An allocator under the oracles. Its methods throw a `Violation`, or whatever the allocator threw.
 */
export class CheckedHeap {
  readonly live: LivePayloads;
  readonly call = new CheckedCall();
  readonly ranges: Range[];
  /** All the bytes that the allocator has been given. */
  size: number;
  calls = 0;
  /** The method of the allocator that is running, if one is. */
  running: string | undefined = undefined;
  readonly #probes: Probes;
  readonly #patterns: PayloadPatterns;
  /** How much of a new payload is written. */
  readonly #firstBytes: number;
  #iterations = 0;
  #copied = 0;
  /** The work of all inspections, which `work` leaves out, and of the last. */
  inspectionWork = 0;
  #lastInspection = LEAST_INSPECTION;
  #credit = 0;
  /** The used bytes at the last inspection, and how many calls had been made by then. */
  #usedBytes = 0;
  #inspectedAt = -1;
  #isReady: boolean;
  readonly #shortLimit: number;

  constructor(readonly heap: TargetHeap, readonly options: CheckOptions) {
    const { start, size, bounds } = heap;
    this.live = new LivePayloads(start, start + size);
    this.ranges = [{ start: bounds?.start ?? start, end: bounds?.end ?? start + size }];
    this.size = size;
    this.#isReady = !heap.isLazy;
    this.#probes = options.target.probes;
    this.#patterns = new PayloadPatterns(heap, options.level.patternBytes);
    // Where reads are watched, only a realloc needs more of a pattern. A replay spares nothing.
    const { patternBytes, wipe } = options.level;
    const isSparing = heap.sanitizer?.seesReads && !wipe;
    this.#firstBytes = isSparing ? Math.min(SPARING_BYTES, patternBytes) : patternBytes;
    this.#shortLimit = this.#limitFor("alloc", Math.min(size, SHORT_REQUEST));
    heap.sanitizer?.watch(this.live);
    options.observer?.begin(this);
  }

  get giveUps(): number {
    return this.heap.giveUps?.() ?? 0;
  }

  /** An estimate of the time taken so far, in plain calls, which is the same on every machine. */
  get work(): number {
    const bytes = this.#patterns.touched + this.#copied / COPY_SPEED_UP;
    return this.calls + this.#iterations / ITERATIONS_PER_WORK + bytes / PATTERN_BYTES_PER_WORK;
  }

  alloc(id: number, size: number, align: number): LivePayload | undefined {
    this.#enter("alloc", ALLOC, id, size, align);
    const block = this.#admit(id, this.heap.allocator.alloc(size, align));
    if (block !== undefined) block.isOriginal = true;
    return block;
  }

  /** `size` is that of all `count` items, and `align` what the heap's `calloc` promises. */
  calloc(id: number, size: number, align: number, count: number): LivePayload | undefined {
    this.#enter("calloc", ALLOC, id, size, align);
    this.call.count = count;
    return this.#admit(id, this.heap.calloc!(count, size / count));
  }

  /** Ends a call that asked for a new block. */
  #admit(id: number, address: number): LivePayload | undefined {
    const { call, live } = this;
    this.#leave(address);
    let block: LivePayload | undefined;
    if (address !== -1) {
      this.#requirePlaced(id, address, call.size, call.align);
      block = new LivePayload(id, call.align, address, call.size);
      if (this.heap.usableSize) block.size = this.#usableSize(block);
      live.add(block);
      this.#isReady = true;
      call.below = live.gapBelow(block);
      call.above = live.gapAbove(block);
      if (call.count > 0) this.#requireZeroed(block);
      this.#fillPayload(block);
      this.heap.sanitizer?.protect(block);
    }
    this.#finish();
    return block;
  }

  free(block: LivePayload): void {
    this.#verifyBeforeCall(block);
    this.live.remove(block);
    this.#enter("free", FREE, block.id, block.asked, block.align);
    this.heap.allocator.free(block.address, block.asked, block.align);
    this.#leave(0);
    this.#finish();
  }

  /** Returns the block as it is afterwards, whether or not the request was served. */
  realloc(block: LivePayload, size: number): LivePayload {
    const { allocator, sanitizer } = this.heap;
    if (allocator.realloc === undefined) return this.#move(block, size);
    const { reallocAlign = block.align, reallocKeepsUsable } = this.options.target;
    this.#verifyBeforeCall(block);
    const kept = Math.min(size, reallocKeepsUsable ? block.size : block.asked);
    if (block.size > this.#firstBytes && this.#firstBytes < this.#patterns.patternBytes) {
      this.#patterns.fill(block.address, block.size, block.seed);
    }
    // The end of what must survive may lie in the unwritten middle of a long payload.
    if (kept < block.size && block.size > this.#patterns.patternBytes) {
      this.#patterns.fill(block.address, kept, block.seed);
    }
    this.#enter("realloc", REALLOC, block.id, size, block.align);
    const address = allocator.realloc(block.address, block.asked, block.align, size);
    this.#leave(address);
    if (address === -1) this.#requireIntact(block, block.size, "clean failure");
    else {
      if (address !== block.address) this.#copied += kept;
      this.#requirePlaced(block.id, address, size, Math.min(block.align, reallocAlign));
      this.live.remove(block);
      block.address = address;
      block.asked = size;
      block.size = this.heap.usableSize ? this.#usableSize(block) : size;
      block.isOriginal = false;
      this.live.add(block);
      this.#requireIntact(block, kept, "contents");
      this.#fillPayload(block);
    }
    sanitizer?.protect(block);
    this.#finish();
    return block;
  }

  /** Stands in for a realloc. The new block gets a new pattern, so there is nothing to copy. */
  #move(block: LivePayload, size: number): LivePayload {
    this.#enter("alloc", ALLOC, block.id, size, block.align);
    this.call.moves = true;
    const moved = this.#admit(MOVED, this.heap.allocator.alloc(size, block.align));
    if (moved === undefined) return block;
    this.free(block);
    moved.id = block.id;
    return moved;
  }

  /** Makes a call that gives the allocator `start … start + size`, and returns how much it took. */
  grow(method: string, start: number, size: number, give: () => number): number {
    this.call.method = method;
    this.call.oldAddress = start;
    this.#enter(method, GROW, 0, size, 1);
    const taken = give();
    this.#leave(0);
    const last = this.ranges.at(-1)!;
    if (start <= last.end) last.end = Math.max(last.end, start + size);
    else this.ranges.push({ start, end: start + size });
    this.live.high = this.ranges.at(-1)!.end;
    this.size += size;
    this.#finish();
    return taken;
  }

  /** Makes a call that frees every block. */
  reset(freeAll: () => void): void {
    for (const block of this.live.blocks) this.#requireIntact(block, block.size, "contents");
    this.#enter("reset", RESET, 0, 0, 1);
    freeAll();
    this.#leave(0);
    this.live.clear();
    this.#finish();
  }

  /** Applies the oracles that look at the whole heap, unless nothing has happened since. */
  inspect(): void {
    if (this.#inspectedAt === this.calls) return;
    const { live, call } = this;
    const patterns = this.#patterns;
    const { touched } = patterns;
    // Damage can be laid to a refusal only if all was well just before it.
    const blamed = call.address === -1 && this.#inspectedAt === this.calls - 1;
    // A sanitizer has seen every write.
    for (const block of this.heap.sanitizer ? [] : live.blocks) {
      this.#requireIntact(block, block.size, blamed ? "clean failure" : "contents");
    }
    this.checkGuards();
    this.#probes.allow(this.options.limit + ITERATIONS_PER_PAIR * live.blocks.length ** 2);
    const listed = this.#checkStructure();
    this.#checkStats(listed, blamed);
    for (const { name, run } of this.#isReady ? this.heap.checks ?? [] : []) {
      this.running = name;
      run();
    }
    this.running = undefined;
    this.#probes.checkLimit();
    const blockWork = live.blocks.length / INSPECTION.payloadsPerWork +
      (listed?.length ?? 0) / INSPECTION.listedPerWork;
    const loopWork = this.#probes.spent / INSPECTION.iterationsPerWork;
    const patternWork = (patterns.touched - touched) / PATTERN_BYTES_PER_WORK;
    const work = INSPECTION.work + blockWork + loopWork + patternWork;
    patterns.touched = touched;
    this.inspectionWork += work;
    this.#lastInspection = Math.max(work, LEAST_INSPECTION);
    this.#inspectedAt = this.calls;
    this.#credit = 0;
  }

  checkGuards(): void {
    const { target, level, fill } = this.options;
    if (!target.oracles.includes("guard")) return;
    checkGuards(this.heap.bytes, this.ranges, fill, level.guardBytes, this.heap.floor);
  }

  /** Returns what `blocks()` lists, if there is such a method. */
  #checkStructure(): readonly Block[] | undefined {
    const { allocator, options } = this.heap;
    const { mustServe, oracles } = this.options.target;
    if (!oracles.includes("structure")) return undefined;
    this.running = "check";
    runOwnCheck(allocator);
    this.running = "blocks";
    const blocks = allocator.blocks?.();
    if (blocks === undefined) return undefined;
    const listed = Array.isArray(blocks) ? blocks : [...blocks];
    checkBlocks(listed, this.live.lowest, this.ranges);
    if (mustServe !== undefined && this.call.address === -1) {
      checkRefusal(mustServe, options, listed, this.call);
    }
    return listed;
  }

  #checkStats(listed: readonly Block[] | undefined, blamed: boolean): void {
    const { allocator, size } = this.heap;
    const { target: { isEngine }, freshStats } = this.options;
    if (freshStats === undefined) return;
    this.running = "stats";
    const stats = allocator.stats!();
    if (blamed && stats.usedBytes > this.#usedBytes) {
      const taken = stats.usedBytes - this.#usedBytes;
      throw new Violation("clean failure", `the request was refused, yet took ${taken} bytes`);
    }
    this.#usedBytes = stats.usedBytes;
    checkStats(stats, freshStats, this.live, this.size, this.size - size);
    if (isEngine && listed !== undefined) {
      checkEngineStats(allocator as Engine, stats, listed, this.live);
    }
  }

  #enter(name: string, kind: number, id: number, size: number, align: number): void {
    const { call } = this;
    call.kind = kind;
    call.id = id;
    call.size = size;
    call.align = align;
    call.count = call.usable = 0;
    call.moves = false;
    this.calls++;
    this.running = name;
    this.#probes.allow(size <= SHORT_REQUEST ? this.#shortLimit : this.#limitFor(name, size));
    this.#probes.tracing = true;
  }

  #limitFor(name: string, size: number): number {
    const { limit, perByte, cap } = this.options;
    const allowed = size <= this.size ? limit + perByte * size : limit;
    return name === "alloc" || name === "free" ? Math.min(cap, allowed) : allowed;
  }

  #leave(address: number): void {
    const probes = this.#probes;
    probes.tracing = false;
    probes.checkLimit();
    this.running = undefined;
    this.call.address = address;
    this.#iterations += this.call.iterations = probes.spent;
    this.#patterns.follow();
  }

  #finish(): void {
    const { observer, level } = this.options;
    observer?.afterCall(this.call, this.live);
    // Inspections are paid for by the calls between them, so a long run stays linear.
    this.#credit += level.inspectionBudget;
    if (this.#credit >= this.#lastInspection) this.inspect();
  }

  /** Verifies a block that is about to be freed or resized. */
  #verifyBeforeCall(block: LivePayload): void {
    const { call, live } = this;
    const { sanitizer } = this.heap;
    if (sanitizer) sanitizer.release(block);
    else this.#requireIntact(block, block.size, "contents");
    call.oldSize = block.asked;
    call.oldAddress = block.address;
    call.below = live.gapBelow(block);
    call.above = live.gapAbove(block);
  }

  #requirePlaced(id: number, address: number, size: number, align: number): void {
    checkPlacement(id, address, size, align, this.ranges, this.#patterns.bytes.length);
  }

  /** All that the allocator says a block holds is the caller's, and is checked as a payload. */
  #usableSize({ id, address, asked }: LivePayload): number {
    this.running = USABLE_SIZE;
    const size = this.heap.usableSize!(address);
    this.running = undefined;
    if (size < asked) {
      const block = describeBlock({ id, address, size: asked });
      throw new Violation("accounting", `${USABLE_SIZE}() gives only ${size} for ${block}`);
    }
    this.call.usable = size;
    if (size > asked) this.#requirePlaced(id, address, size, 1);
    return size;
  }

  #requireZeroed(block: LivePayload): void {
    const offset = this.#patterns.firstNonZero(block.address, block.asked);
    this.#copied += block.asked;
    if (offset < 0) return;
    const found = this.#patterns.bytes[block.address + offset];
    const place = `byte ${offset} of ${describeBlock(block)}`;
    throw new Violation("contents", `calloc() left ${found}, and not 0, in ${place}`);
  }

  #fillPayload(block: LivePayload): void {
    block.seed = Math.imul(this.calls, SEED_MULTIPLIER) >> 1;
    this.#patterns.fill(block.address, block.size, block.seed, this.#firstBytes);
  }

  /** The contents oracle, for the first `length` bytes of a block. */
  #requireIntact(block: LivePayload, length: number, oracle: Oracle): void {
    const offset = this.#patterns.firstMismatch(block.address, length, block.seed);
    if (offset >= 0) throw this.#damage(block, offset, oracle);
  }

  #damage(block: LivePayload, offset: number, oracle: Oracle): Violation {
    const found = this.#patterns.bytes[block.address + offset];
    const change = `from ${patternByte(block.seed, offset)} to ${found}`;
    const cause = oracle === "contents" ? "" : "the request was refused, yet ";
    return new Violation(
      oracle,
      `${cause}byte ${offset} of the live ${describeBlock(block)} changed ${change}`,
    );
  }
}
