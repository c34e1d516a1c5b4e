import type { Allocator, Engine } from "../allocator.ts";
import type {
  Configuration,
  EngineDefinition,
  EngineOptions,
  Growth,
  Modelled,
  MostAccesses,
} from "../definition.ts";
import type { MemoryObserver } from "../observed_memory.ts";

/**
 * An allocator under study: what an engine argument stands for. It says what it can do, and never
 * where it came from.
 */
export interface Subject extends Abilities {
  /** The engine as it was typed. */
  readonly label: string;
  /** Larger alignments are never asked for; the lab counts them as refused. */
  readonly maxAlign: number;
  /** Whether an observer sees its accesses. */
  readonly observable: boolean;
  /**
   * Whether it is known to be sound: its calls return, its blocks never overlap, and it reads
   * neither payloads nor old data. Any other is checked and watched as it runs.
   */
  readonly trusted: boolean;
  /** Whether it is given its range. If not, an arena's bounds are an estimate. */
  readonly takesArena: boolean;
  /** If not: the steps in which its heap is made smaller, where that can be done at all. */
  readonly arenaStep?: number;
  /** Whether it brings its own memory, so that only an earlier arena's is of use as `reuse`. */
  readonly ownsMemory?: boolean;
  /** Larger sizes never reach it: its arenas refuse them. */
  readonly maxSize?: number;
  /** False if it is said never to merge, so that freeing all need not give the fresh heap back. */
  readonly coalesces?: boolean;
  /** After a realloc a block need be aligned to no more than this, as in C. */
  readonly reallocAlign?: number;
  /** What a reader of its figures should know. */
  readonly notes?: readonly string[];
  readonly tuning?: Tuning;
  /** For an allocator with one piece size: the options that let it serve requests up to these. */
  readonly sizedFor?: EngineDefinition["sizedFor"];
  /** The most metadata accesses that each kind of call can make, where that is known. */
  readonly mostAccesses?: MostAccesses;
  /** Why it may pass over a hole that would hold a request, as a sentence, unless by rounding. */
  readonly passesOver?: string;
  /** Whether, with these options, it serves less than at first once all is freed. */
  readonly staysDivided?: EngineDefinition["staysDivided"];
  /** For a firmware engine: what it stands for on the device. */
  readonly modelled?: Modelled;
  /** The original's other heaps that its `modelled` names, with the same options. */
  siblings?(): Subject[];
  /** Bytes in a word of the machine that its layout is for, where that is known. */
  readonly wordSize?: number;
  /** How to set up the same heap on a device. */
  device?(configuration: Configuration): DeviceSetUp;
  /** Makes a fresh allocator in an arena of at most `arenaBytes`, or declines with `null`. */
  open(arenaBytes: number, setUp?: SetUp): Arena | null;
}

/** What an allocator can do beyond the calls of `Allocator`, for measuring and fuzzing alike. */
export interface Abilities {
  /** The options that may be varied. */
  readonly tuning?: OptionSpace;
  /** The ways in which it can be given more memory. */
  readonly growth?: readonly Growth[];
  /** Its fit rule. */
  readonly mustServe?: EngineDefinition["mustServe"];
}

/** An allocator's options, and the values worth trying for those that were not given. */
export interface OptionSpace extends Pick<EngineDefinition, "numbers" | "words" | "choices"> {
  /** The options that are fixed. */
  readonly given: EngineOptions;
}

/** How an allocator's options are read and changed. */
export interface Tuning extends OptionSpace {
  /** The values that `fit --tune` tries, for each option that it may choose. */
  readonly tunable: EngineDefinition["numbers"];
  /** The same allocator, with the options that give the same addresses soonest. */
  quickest(): Subject;
  /** Whether an option says how long the heap is. */
  isExtent(option: string): boolean;
  /** The range and options that `open` would use, or `null` if it would decline. */
  configure(arenaBytes: number): Configuration | null;
  /** The same allocator with these options in place of the given ones. Throws if invalid. */
  with(given: EngineOptions): Subject;
}

/** What gives the same addresses on a device. */
export interface DeviceSetUp {
  /** Such as `Rust` or `C`. */
  readonly language: string;
  /** The type or constants. */
  readonly code: string | undefined;
  /** Why the original would misbehave with these options, if it would. */
  readonly caveat: string | undefined;
}

/** Exact answers about a heap: its blocks, its control bytes, and why it refuses a request. */
export type Queries = Pick<Engine, "blocks" | "stats" | "whyRefused" | "blockOf">;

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
  /** Present if the allocator answers them. */
  readonly queries?: Queries;
  /** It gives no block for size 0, in any arena, which is no lack of memory. */
  readonly refusesZero?: boolean;
  /** Its memory. Read it anew after a call, since a Wasm memory moves when it grows. */
  readonly bytes: Uint8Array;
  /** First address that it manages. */
  readonly start: number;
  /** Bytes that it manages, which may be fewer than were offered. */
  readonly size: number;
  /** Its options, as its constructor takes them. */
  readonly options: EngineOptions;
  /** The allocator's `realloc`, or where it has none: allocate, copy and free. */
  realloc(address: number, oldSize: number, align: number, newSize: number): number;
  /**
   * For a module: says in one line where and why a call trapped. Any other error of a call gives
   * `undefined`, and unless it is an {@linkcode AllocatorFault} it is the lab's own.
   */
  describeTrap?(error: unknown): string | undefined;
}

/** An allocator misbehaved, as opposed to being misused. The commands exit with 1 for it. */
export class AllocatorFault extends Error {
  /** Always `"AllocatorFault"`. */
  override name = "AllocatorFault";
}

/** The same allocator without the options that say how long its heap is. */
export function unsized(subject: Subject): Subject {
  const { tuning } = subject;
  if (tuning === undefined) return subject;
  const kept = Object.entries(tuning.given).filter(([option]) => !tuning.isExtent(option));
  return tuning.with(Object.fromEntries(kept));
}
