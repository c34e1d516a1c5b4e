import type { Allocator } from "../allocator.ts";
import type { EngineDefinition, EngineOptions } from "../definition.ts";
import type { MemoryObserver } from "../observed_memory.ts";

/** An allocator under study, whether built in or a user's: what an engine argument stands for. */
export interface Subject {
  /** The engine as it was typed. */
  readonly label: string;
  /** Larger alignments are never asked for; the lab counts them as refused. */
  readonly maxAlign: number;
  /** Whether an observer sees its accesses. */
  readonly observable: boolean;
  /** What a reader of its figures should know. */
  readonly notes?: readonly string[];
  /** For a built-in engine, whose allocators are then each an `Engine`. */
  readonly builtIn?: { definition: EngineDefinition; given: EngineOptions };
  /** Makes a fresh allocator in an arena of at most `arenaBytes`, or declines with `null`. */
  open(arenaBytes: number, setUp?: SetUp): Arena | null;
}

/** What else {@linkcode Subject.open} can be told. */
export interface SetUp {
  /** Is told of every access, those of construction included. */
  observer?: MemoryObserver;
  /** The memory of an earlier arena, used again if long enough, which saves page faults. */
  reuse?: Uint8Array;
}

/** A fresh allocator and the range that it manages. */
export interface Arena {
  /** The allocator itself. */
  readonly allocator: Allocator;
  /** Its memory. Read it anew after a call, since a Wasm memory moves when it grows. */
  readonly bytes: Uint8Array;
  /** First address that it manages. */
  readonly start: number;
  /** Bytes that it manages, which may be fewer than were offered. */
  readonly size: number;
  /** A built-in engine's options, as its constructor takes them. */
  readonly options: EngineOptions;
  /** The allocator's `realloc`, or where it has none: allocate, copy and free. */
  realloc(address: number, oldSize: number, align: number, newSize: number): number;
}

/** An allocator misbehaved, as opposed to being misused. The commands exit with 1 for it. */
export class AllocatorFault extends Error {
  /** Always `"AllocatorFault"`. */
  override name = "AllocatorFault";
}
