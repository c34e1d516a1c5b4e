import type { EngineOptions } from "../../engines/definition.ts";
import { CONSTRUCTORS } from "../../engines/wasm/constructors.ts";
import { type Extent, pagesFor, survey } from "../../engines/wasm/extent.ts";
import type { Program } from "../../engines/wasm/program.ts";
import { PAGE } from "../../engines/wasm/rewriter/binary.ts";
import { formatSize } from "../../support/size.ts";
import type { GrowingMemory } from "../oracles/growth.ts";
import { Violation } from "../oracles/violation.ts";
import { bitLength, MAX_ARENA, type Setting } from "../target/input.ts";
import type { TargetHeap } from "../target/target.ts";
import { GrowthCapacity } from "./capacity.ts";
import { Machine } from "./machine.ts";
import type { Sandbox } from "./sandbox.ts";

const STATIC: EngineOptions = {};
/** A first request of more steps than this is a set-up, which is too dear to repeat in each run. */
const LAZY_SET_UP_STEPS = 2 ** 20;
/** How often a memory may grow. A low limit is soon reached, and none leaves room for any size. */
const STRIDES = [1, Infinity, 2, 4, Infinity];
const knownOptions: EngineOptions[] = [];

/**
 * The memory may gain `pages`: as the run needs them, or else all at once and before the run.
 * Equal options are one object, which is how the fuzzer knows that it has measured a setting.
 */
function growthOptions(growing: boolean, pages: number): EngineOptions {
  const memory = growing ? "growing" : "grown";
  return knownOptions[2 * pages + Number(growing)] ??= { memory, pages };
}

/** The sandbox's memory, as the growth oracles see it. */
class Growing implements GrowingMemory {
  readonly base: number;
  readonly most: number;

  constructor(readonly sandbox: Sandbox, readonly stride: number) {
    this.base = sandbox.memory.bytes.length;
    this.most = sandbox.mostPages * PAGE - this.base;
  }

  get gained(): number {
    return this.sandbox.memory.bytes.length - this.base;
  }

  get denials(): number {
    return this.sandbox.instance.denials;
  }

  get limit(): number {
    return this.sandbox.memory.maxPages * PAGE - this.base;
  }

  set limit(bytes: number) {
    this.sandbox.memory.maxPages = (this.base + bytes) / PAGE;
  }
}

/** The heaps of a module that has a static one, or grows its memory. */
export class OwnHeap {
  readonly machine: Machine;
  readonly growsMemory: boolean;
  readonly notes: string[];
  readonly #extent: Extent;
  /** Pages by which the memory may grow. */
  readonly #room: number;
  /** Only for a memory that grows. */
  readonly #capacity: GrowthCapacity | undefined;
  readonly #joinsGrowth: boolean;

  constructor(program: Program, arenaBytes: number) {
    const extent = this.#extent = survey(program);
    const cap = pagesFor(program, extent, Math.min(arenaBytes, MAX_ARENA));
    if (cap * PAGE <= extent.start) {
      throw new RangeError(`Cannot fuzz "${program.label}": it needs an arena of 64 KiB or more`);
    }
    this.growsMemory = extent.grows;
    this.#room = cap - program.layout.memories[0]!.initial;
    // Only `constrain` knows the cap, so that a finding replays without it.
    const mostPages = pagesFor(program, extent, MAX_ARENA);
    // A start of 0 says only that the survey failed.
    const plan = { mostPages, banks: extent.grows ? 2 : 1, lowest: extent.start || undefined };
    const machine = this.machine = new Machine(program, plan);
    this.#capacity = extent.grows ? new GrowthCapacity(program, mostPages) : undefined;
    this.#joinsGrowth = program.limits.coalesces && this.#capacity?.joinsGrowth === true;
    this.notes = this.#notesOn(program);
    if (machine.rehearse(() => machine.serveOne()) > LAZY_SET_UP_STEPS) {
      machine.sandbox.save();
      this.notes.push("Its first request sets it up, so each run starts after free(malloc(1))");
    }
  }

  /**
   * A module's heap is not ours to size, so the setting's size is left as the scale of the requests,
   * which keeps most runs small and dense. The limit of a growing memory goes into the options.
   */
  constrain({ size, fill }: Setting): Setting {
    const { start, fixedEnd } = this.#extent;
    const capacity = this.#capacity;
    const scale = Math.min(size, fixedEnd - start + this.#room * PAGE);
    if (!capacity) return { start: 0, size: scale, fill: 0, options: STATIC };
    const strides = STRIDES[bitLength(scale) % STRIDES.length]!;
    const pages = Math.max(Math.ceil(scale / PAGE), strides * capacity.stride);
    // Fresh pages are zero whatever the fill, which leaves it free to choose between the two ways.
    const growing = fill === 0 || fill === 0xff;
    const options = growthOptions(growing, Math.min(pages, this.#room));
    return { start: 0, size: scale, fill: growing ? 0 : 0xa5, options };
  }

  describe({ options }: Setting): string {
    if (this.#capacity === undefined) return "A fresh instance of the module";
    const pages = this.#allowedPages(options);
    const first = options.memory === "growing" ? 0 : this.#capacity.largest(pages);
    return first === 0
      ? `A fresh instance whose memory may grow to ${pages} pages`
      : `After free(malloc(${first})), in a memory of at most ${pages} pages that then grows no more`;
  }

  open({ options }: Setting): TargetHeap {
    const { machine } = this;
    const { sandbox, probes } = machine;
    const { memory } = sandbox;
    const capacity = this.#capacity;
    const { start, fixedEnd } = this.#extent;
    const { tracing } = probes;
    probes.tracing = false;
    machine.reset();
    memory.maxPages = Math.max(memory.pages, this.#allowedPages(options));
    const growing = capacity !== undefined && options.memory === "growing";
    if (capacity && !growing) this.#growOnce(capacity.largest(memory.maxPages));
    probes.tracing = tracing;
    // Drain is exact only on a grown heap, so a goal met while growing must be met there again.
    machine.coverage.begin(Number(growing));
    const { calloc, usableSize, checks, sanitizer, giveUps } = machine.extras;
    return {
      calloc,
      usableSize,
      checks,
      sanitizer,
      giveUps,
      allocator: machine.allocator,
      get bytes(): Uint8Array {
        return memory.bytes;
      },
      start,
      size: (capacity ? memory.maxPages * PAGE : fixedEnd) - start,
      bounds: { start: 0, end: Infinity },
      options,
      wrote: this.#wrote,
      isLazy: machine.program.names.init.every((name) => CONSTRUCTORS.includes(name)),
      largest: growing ? 0 : undefined,
      afterDrain: growing && this.#joinsGrowth ? this.#afterGrowth : undefined,
      memory: growing ? new Growing(sandbox, capacity.stride * PAGE) : undefined,
    };
  }

  #allowedPages(options: EngineOptions): number {
    const { firstPages, mostPages } = this.machine.sandbox;
    return Math.min(firstPages + Number(options.pages ?? 0), mostPages);
  }

  readonly #wrote = (address: number, length: number): void =>
    this.machine.sandbox.wrote(address, length);

  /** More growth would hide a missed merge, so there is none from the first drain on. */
  readonly #afterGrowth = (): number => {
    const { memory } = this.machine.sandbox;
    return this.#capacity!.afterGrowth(memory.maxPages = memory.pages);
  };

  /** Turns a growing heap into a static one, for which the drain oracle is exact. */
  #growOnce(size: number): void {
    const { allocator, sandbox: { memory } } = this.machine;
    try {
      const address = size > 0 ? allocator.alloc(size, 1) : -1;
      if (address >= 0) allocator.free(address, size, 1);
    } catch (error) {
      if (!(error instanceof Violation)) throw error;
      throw new Violation(error.oracle, `${error.message}, on free(malloc(${size}))`, error.stack);
    }
    memory.maxPages = memory.pages;
  }

  #notesOn({ limits }: Program): string[] {
    const { start, fixedEnd } = this.#extent;
    const heap = this.#capacity === undefined
      ? `A static heap of ${formatSize(fixedEnd - start)}`
      : `A heap that grows up to ${formatSize(fixedEnd + this.#room * PAGE - start)}`;
    const notes = [
      `${heap}. Its arena is not known, so bounds means the module's whole memory; ` +
      "export heap_init(start, size) to have arenas varied and their edges watched",
    ];
    if (limits.coalesces && this.#capacity?.joinsGrowth === false) {
      notes.push("It keeps each piece of growth apart, so drain applies only within one piece");
    }
    return notes;
  }
}
