import type { Allocator } from "../../engines/allocator.ts";
import type { EngineOptions } from "../../engines/definition.ts";
import { formatSize } from "../../support/size.ts";
import { directAllocator, maxAlignOf, reallocAlignOf } from "../../engines/wasm/allocators.ts";
import { PAGE } from "../../engines/wasm/rewriter/binary.ts";
import { type Extent, pagesFor, survey } from "../../engines/wasm/extent.ts";
import type { WasmFunction } from "../../engines/wasm/instance.ts";
import { loadProgram, type Program } from "../../engines/wasm/program.ts";
import { countSteps, STEPS, TICK } from "../../engines/wasm/steps.ts";
import { bitLength, MAX_ARENA, type Setting } from "../target/input.ts";
import { BASIC_ORACLES, type Oracle } from "../oracles/violation.ts";
import { Probes } from "../instrument/probes.ts";
import type { FuzzTarget, TargetHeap } from "../target/target.ts";
import { GrowthCapacity } from "./capacity.ts";
import { WasmCoverage } from "./coverage.ts";
import { Sandbox } from "./sandbox.ts";

const STATIC: EngineOptions = {};
/** The step limit allows for a call that goes through a heap of this size a byte at a time. */
const PLAIN_STEPS_HEAP = 2 ** 23;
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

/** Loads a `.wasm` allocator for fuzzing. A memory that grows is capped by `arenaBytes`. */
export async function loadWasmTarget(
  url: URL,
  given: Record<string, string>,
  label: string,
  arenaBytes: number = MAX_ARENA,
): Promise<FuzzTarget> {
  const program = await loadProgram(url, given, label);
  return new WasmTarget(program, survey(program), arenaBytes);
}

class WasmTarget implements FuzzTarget {
  readonly label: string;
  readonly maxAlign: number;
  readonly reallocAlign: number;
  readonly noZeroRealloc = true;
  readonly oracles: readonly Oracle[];
  readonly notes: readonly string[];
  readonly probes = new Probes();
  readonly #extent: Extent;
  /** Pages by which the memory may grow. */
  readonly #room: number;
  readonly #coverage = new WasmCoverage(this.probes);
  readonly #sandbox: Sandbox;
  readonly #steps: WebAssembly.Global;
  readonly #allocator: Allocator;
  /** Only for a memory that grows. */
  readonly #capacity: GrowthCapacity | undefined;

  constructor(program: Program, extent: Extent, arenaBytes: number) {
    const { probes } = this;
    this.label = program.label;
    this.maxAlign = maxAlignOf(program);
    this.reallocAlign = reallocAlignOf(program);
    this.oracles = BASIC_ORACLES.filter((oracle) => oracle !== "drain" || program.coalesces);
    this.#extent = extent;
    const cap = pagesFor(program, extent, Math.min(arenaBytes, MAX_ARENA));
    if (cap * PAGE <= extent.start) {
      throw new RangeError(`Cannot fuzz "${this.label}": it needs an arena of 64 KiB or more`);
    }
    this.#room = cap - program.layout.memories[0]!.initial;
    // Only `constrain` knows the cap, so that a finding replays without it.
    const mostPages = pagesFor(program, extent, MAX_ARENA);
    const tick = (): void => {
      const length = this.#sandbox.memory.bytes.length;
      probes.spend(Math.ceil(TICK * Math.min(1, PLAIN_STEPS_HEAP / length)));
    };
    const { instance } = this.#sandbox = new Sandbox(
      program,
      mostPages,
      (rewriter) => [countSteps(rewriter), this.#coverage.pass(rewriter)],
      { ...this.#coverage.hooks, tick },
    );
    this.#coverage.attach(instance.exports, extent.grows ? 2 : 1);
    probes.sources.push({ name: this.label, first: 0, count: probes.edges });
    this.#steps = instance.exports[STEPS] as WebAssembly.Global;
    const { malloc, free, realloc, alignedAlloc } = instance.calls;
    this.#allocator = directAllocator(program, {
      malloc: this.#watched(malloc),
      free: this.#watched(free),
      realloc: realloc && this.#watched(realloc),
      alignedAlloc: alignedAlloc && this.#watched(alignedAlloc),
    });
    this.#capacity = extent.grows ? new GrowthCapacity(program, mostPages) : undefined;
    this.notes = this.#describe(program);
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

  open({ options }: Setting): TargetHeap {
    const sandbox = this.#sandbox;
    const { memory } = sandbox;
    const capacity = this.#capacity;
    const { start, fixedEnd } = this.#extent;
    const { tracing } = this.probes;
    this.probes.tracing = false;
    this.#steps.value = 0;
    sandbox.reset();
    const allowed = Math.min(sandbox.firstPages + Number(options.pages ?? 0), sandbox.mostPages);
    memory.maxPages = Math.max(memory.pages, allowed);
    const growing = options.memory === "growing";
    const first = capacity && !growing ? this.#growOnce(capacity.largest(memory.maxPages)) : 0;
    this.#steps.value = 0;
    this.probes.tracing = tracing;
    // Drain is exact only on a grown heap, so a goal met while growing must be met there again.
    this.#coverage.begin(Number(growing));
    const end = memory.maxPages * PAGE;
    return {
      allocator: this.#allocator,
      get bytes(): Uint8Array {
        return memory.bytes;
      },
      start,
      size: (capacity ? end : fixedEnd) - start,
      bounds: { start: 0, end },
      description: capacity ? describeGrowing(end, first) : "A fresh instance of the module",
      options,
      wrote: this.#wrote,
      largest: growing ? 0 : undefined,
      afterDrain: growing && capacity?.joinsGrowth ? this.#afterGrowth : undefined,
    };
  }

  flush(): void {
    this.#coverage.flush();
  }

  readonly #wrote = (address: number, length: number): void => this.#sandbox.wrote(address, length);

  /** More growth would hide a missed merge, so there is none from the first drain on. */
  readonly #afterGrowth = (): number => {
    return this.#capacity!.afterGrowth(this.#sandbox.memory.maxPages = this.#sandbox.memory.pages);
  };

  /** Turns a growing heap into a static one, for which the drain oracle is exact. */
  #growOnce(size: number): number {
    const { memory } = this.#sandbox;
    try {
      const address = size > 0 ? this.#allocator.alloc(size, 1) : -1;
      if (address >= 0) this.#allocator.free(address, size, 1);
    } catch (error) {
      if (error instanceof Error) error.message += `, on free(malloc(${size}))`;
      throw error;
    }
    memory.maxPages = memory.pages;
    return size;
  }

  /** Makes a function of the module account for its steps. */
  #watched(call: WasmFunction): WasmFunction {
    const { probes } = this;
    const steps = this.#steps;
    return (a, b, c, d) => {
      let result: number;
      try {
        result = call(a!, b!, c!, d!);
      } catch (error) {
        throw this.#sandbox.instance.host.explain(error);
      }
      probes.spend(steps.value);
      steps.value = 0;
      return result;
    };
  }

  #describe({ coalesces }: Program): string[] {
    const { start, fixedEnd } = this.#extent;
    const heap = this.#capacity === undefined
      ? `A static heap of ${formatSize(fixedEnd - start)}`
      : `A heap that grows up to ${formatSize(fixedEnd + this.#room * PAGE - start)}`;
    const notes = [`${heap}. Its arena is not known, so bounds means the module's whole memory`];
    if (coalesces && this.#capacity?.joinsGrowth === false) {
      notes.push("It keeps each piece of growth apart, so drain applies only within one piece");
    }
    if (coalesces) notes[0] += ". For a design that never gives all space back, add :coalesce=no";
    return notes;
  }
}

function describeGrowing(end: number, first: number): string {
  return first === 0
    ? `A fresh instance whose memory may grow to ${end / PAGE} pages, until a drain`
    : `After free(malloc(${first})), with the memory held at ${end / PAGE} pages`;
}
