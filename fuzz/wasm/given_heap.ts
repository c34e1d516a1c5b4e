import type { Allocator } from "../../engines/allocator.ts";
import type { EngineOptions } from "../../engines/definition.ts";
import { SetUpTrials } from "../../engines/wasm/arena.ts";
import type { WasmFunction } from "../../engines/wasm/instance.ts";
import type { Program } from "../../engines/wasm/program.ts";
import { PAGE } from "../../engines/wasm/rewriter/binary.ts";
import { MAX_PAGES } from "../../engines/wasm/rewriter/layout.ts";
import { roundUp } from "../../support/numbers.ts";
import { GUARD_BYTES } from "../oracles/guard.ts";
import { Abandoned } from "../oracles/violation.ts";
import { fillMemory } from "../target/arena_memory.ts";
import { MAX_ARENA, MAX_START, type Setting } from "../target/input.ts";
import type { MemoryRequest, TargetHeap } from "../target/target.ts";
import { Machine } from "./machine.ts";

/** A setting's start counts from a multiple of this, so that it says how the arena is aligned. */
const BASE_ALIGN = MAX_START;
/** The highest arena, with room above it for every growth step and for what is wiped beyond. */
const SPAN = MAX_START + MAX_ARENA + 2 ** 24;
/** The arenas on which the set-up is timed: the first that it takes. */
const REHEARSED_SIZES = [2 ** 16, 2 ** 20, 2 ** 24];
/** A set-up may take this many times as long for each byte as it did then. */
const SET_UP_MARGIN = 2;

/** Marks a stored sequence as one that began with `heap_init`. */
export const GIVEN_ARENA: EngineOptions = { memory: "given" };

/**
 * Whether a stored sequence ran on the module's own heap although it exports `heap_init`, as those
 * of releases that never called it did. They have no mark, and their module works without the call.
 */
export function wasOwnHeap(program: Program, { start, options }: Setting): boolean {
  if (program.names.heapInit === undefined || options.memory === GIVEN_ARENA.memory) return false;
  return start === 0 && new SetUpTrials(program).servesWithoutArena();
}

/** The heaps of a module with `heap_init`, whose arena the fuzzer chooses. */
export class GivenHeap {
  readonly machine: Machine;
  readonly growsMemory = false;
  readonly notes: string[] = [];
  readonly #trials: SetUpTrials;
  /** The address that a start of 0 stands for. */
  readonly #base: number;
  /** The lab's part of the memory, which begins with the guard bytes below that. */
  readonly #labBytes: Uint8Array;
  readonly #init: WasmFunction;
  readonly #allocator: Allocator;
  #rehearsed = { size: 1, steps: 0 };

  constructor(readonly program: Program, readonly arenaBytes: number) {
    const { ownBytes } = this.#trials = new SetUpTrials(program);
    this.#base = roundUp(ownBytes + PAGE, BASE_ALIGN);
    const mostPages = (this.#base + SPAN) / PAGE;
    if (mostPages > MAX_PAGES) {
      throw new RangeError(`Cannot fuzz "${program.label}": its memory leaves no room for arenas`);
    }
    const plan = { mostPages, ownPages: ownBytes / PAGE, banks: 1 };
    const machine = this.machine = new Machine(program, plan);
    machine.trespass?.confineTo(ownBytes);
    this.#labBytes = machine.instance.bytes.subarray(this.#base - GUARD_BYTES);
    this.#init = this.#takingRange(program.names.heapInit!, () => 0);
    this.#allocator = this.#withGrowth(machine.allocator);
    machine.rehearse(() => this.#rehearse());
  }

  constrain({ start, size, fill, options }: Setting): Setting {
    return { start, size: Math.min(size, this.arenaBytes), fill, options };
  }

  describe({ start, size, fill }: Setting): string {
    const call = `${this.program.names.heapInit}(${this.#base + start}, ${size})`;
    return `After ${call}, in a memory filled with ${fill}`;
  }

  open(setting: Setting, request: MemoryRequest): TargetHeap | null {
    const { machine } = this;
    const { size } = setting;
    const start = this.#base + setting.start;
    machine.reset();
    machine.coverage.begin(0);
    fillMemory(this.#labBytes, { ...setting, start: setting.start + GUARD_BYTES }, request);
    const { steps, size: rehearsed } = this.#rehearsed;
    machine.probes.extend(Math.ceil(SET_UP_MARGIN * steps * Math.max(1, size / rehearsed)));
    if (this.#init(start, size) === 0) return null;
    return {
      ...machine.extras,
      allocator: this.#allocator,
      bytes: machine.instance.bytes,
      start,
      size,
      floor: this.#base - GUARD_BYTES,
      options: {},
    };
  }

  #rehearse(): void {
    const { machine } = this;
    for (const size of REHEARSED_SIZES) {
      const heap = this.open({ start: 0, size, fill: 0, options: {} }, { room: 0, wipe: false });
      if (heap === null) continue;
      this.#rehearsed = { size, steps: machine.probes.spent };
      return machine.serveOne();
    }
  }

  #withGrowth(allocator: Allocator): Allocator {
    const { heapGrow } = this.program.names;
    if (heapGrow === undefined) return allocator;
    const abandon = (): never => {
      throw new Abandoned();
    };
    return Object.assign(allocator, { heap_grow: this.#takingRange(heapGrow, abandon) });
  }

  /** An export that takes `(start, size)`. If it asserts that this is too small, `declined` runs. */
  #takingRange(name: string, declined: () => number): WasmFunction {
    const { instance, trespass } = this.machine;
    const call = instance.exports[name] as WasmFunction;
    let isNoted = false;
    return this.machine.watched((start, size) => {
      trespass?.give(start, start + size);
      try {
        return call(start, size);
      } catch (error) {
        // A bare trap could be any fault. One with a text is its author's word.
        const words = instance.isDeliberate(error) ? instance.lastWords() : "";
        if (words === "" || !this.#trials.mayBeTooSmall(size)) throw error;
        if (!isNoted) this.notes.push(`${name} is taken to decline tiny ranges: it stops${words}`);
        isNoted = true;
        return declined();
      }
    });
  }
}
