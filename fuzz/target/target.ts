import type { Allocator } from "../../engines/allocator.ts";
import type { EngineOptions } from "../../engines/definition.ts";
import type { Abilities } from "../../engines/subject/subject.ts";
import type { Setting } from "./input.ts";
import type { PayloadMemory } from "../oracles/pattern.ts";
import type { Oracle } from "../oracles/violation.ts";
import type { Probes } from "../instrument/probes.ts";

/** A fresh allocator. An `Arena` of engines/subject/subject.ts is one. */
export interface TargetHeap extends PayloadMemory {
  /** Where it has no `realloc`, the fuzzer allocates, copies and frees. */
  readonly allocator: Allocator;
  /** Payloads must lie in `start … start + size`, and inside `bytes`. */
  readonly start: number;
  readonly size: number;
  /** A built-in engine's options, as its constructor takes them. */
  readonly options: EngineOptions;
  /**
   * The request that must succeed after a drain (0: none), if the fuzzer is not to search for it.
   */
  readonly largest?: number;
  /** Replaces that figure once all is freed, for a memory that has grown meanwhile. */
  afterDrain?(): number | undefined;
  /** Where payloads may lie, if `start` and `size` are only an estimate. */
  readonly bounds?: { readonly start: number; readonly end: number };
  /** Stands in a finding for the line about the arena. */
  readonly description?: string;
}

/** What the executor asks of the memory of one run. */
export interface MemoryRequest {
  /** Bytes wanted above the arena, for growth steps. */
  readonly room: number;
  /** When false, the middle of a large arena may keep what earlier runs left there. */
  readonly wipe: boolean;
}

/** Something to fuzz. */
export interface FuzzTarget extends Abilities {
  /** The engine as it was typed. */
  readonly label: string;
  /** Larger alignments are never asked for. */
  readonly maxAlign: number;
  /** Larger sizes are asked for as this. */
  readonly maxSize?: number;
  /** The oracles that apply. Leave out `guard` if the bytes around the arena are not ours. */
  readonly oracles: readonly Oracle[];
  /** Anything else that the user should know about how it is checked. */
  readonly notes?: readonly string[];
  /** After a realloc a block need be aligned to no more than this, as in C. */
  readonly reallocAlign?: number;
  /** Some of its code has no probes, so only a clock can stop an endless loop. */
  readonly needsTimeLimit?: boolean;
  /** Where its code reports to. Code without probes simply never does. */
  readonly probes: Probes;
  /** Brings a drawn setting into the range that the target takes, or pins parts of it. */
  constrain?(setting: Setting): Setting;
  /** C leaves `realloc(p, 0)` to the implementation; this makes the fuzzer ask for 1 instead. */
  readonly noZeroRealloc?: boolean;
  /** Its allocators are each an `Engine`: their queries are exact, and some have `reset()`. */
  readonly isEngine?: boolean;
  /** Makes a fresh heap, which ends the use of the previous one, or declines with `null`. */
  open(setting: Setting, request: MemoryRequest): TargetHeap | null;
  /** Called after each run, for a target that counts edges elsewhere and copies them to `hits`. */
  flush?(): void;
}

/**
 * Thrown by `FuzzTarget.open` when what the user's code made is no allocator: bad input, not a
 * fault.
 */
export class InvalidAllocatorError extends TypeError {}
