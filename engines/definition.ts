import type { Block, Engine } from "./allocator.ts";
import type { Memory } from "./memory.ts";

/** An engine's options by name, as its constructor takes them. */
export type EngineOptions = Readonly<Record<string, number | string>>;

/** One way to give a running engine more memory: `engine[method](start, size, argument)`. */
export interface Growth {
  /** The method's name. It may return how many of the bytes it took. */
  method: string;
  /** A third argument, where the method takes one. */
  argument?: number | string;
  /** The range must start on a multiple of this. */
  align: number;
  /** The method takes the range's end in place of its size. */
  takesEnd?: boolean;
  /** The range must start where the newest pool ends. */
  lengthens?: {
    /** The engine's property that gives the bytes between a pool's last block and its end. */
    endMarker?: string;
    /** The pool ends where all that it was offered ends, whatever it took of that. */
    fromLimit?: boolean;
  };
}

/** The most metadata accesses that each kind of call can make. */
export type MostAccesses = Readonly<Record<"alloc" | "free" | "realloc", number>>;

/** One way to give a heap its size on the device. */
export interface HeapSetting {
  /** Where its code goes, such as `FreeRTOSConfig.h`. */
  readonly where: string;
  /** Its sizes are multiples of this, which is a multiple of the engine's granule. */
  readonly step: number;
  /** The smallest size that it takes. */
  readonly least?: number;
  /** The alignment that it secures: 1 if the linker may put the heap anywhere, infinity if any. */
  readonly arenaAlign: number;
  /** The lines to paste. `align` is what the heap should be aligned to, if they can say so. */
  code(size: number, align: number): string[];
}

/** What a firmware engine stands for on the device, with some of its options fixed. */
export interface Modelled {
  /** The releases whose addresses it gives. */
  readonly version: string;
  /** What it leaves out, each as a phrase. */
  readonly notModelled: readonly string[];
  /** Bytes in a word of the machine. */
  readonly wordSize: number;
  /** The alignment that stands for a plain malloc. */
  readonly mallocAlign: number;
  /** A call that puts these bytes before each payload, and takes no alignment. */
  readonly prefixBytes?: number;
  /** The call gives that alignment even to a request that asks for less. */
  readonly alwaysAligns?: boolean;
  /** Its realloc is C's, which knows nothing of the alignment that the engine keeps. */
  readonly reallocForgetsAlign?: boolean;
  /** If it refuses this alignment and another port gives it: how to name that port, as a phrase. */
  portFor?(align: number): string | undefined;
  /** Both ends of an arena are trimmed to multiples of this. */
  readonly granule: number;
  /** The ways to give it a size, the usual one first. */
  readonly settings: readonly HeapSetting[];
  /** Presets that stand for the original's other heaps, whose settings `fit` gives too. */
  readonly siblings?: readonly string[];
}

/** The word sizes of a firmware engine. The first is its default. */
export const FIRMWARE_WORD_SIZES: readonly number[] = [4, 8];

/** Everything that the commands need to know about a built-in engine. */
export interface EngineDefinition {
  /** Its name on the command line. */
  readonly name: string;
  /** The URL of its module. */
  readonly source: string;
  /**
   * Options that take any whole number, with the values worth fuzzing or tuning over. An empty list
   * means that the option follows from the arena.
   */
  readonly numbers: Readonly<Record<string, readonly number[]>>;
  /** Options that take one of a few words. They change costs and never addresses. */
  readonly words: Readonly<Record<string, readonly string[]>>;
  /** Options that take one of a few words and say which original is meant. They change addresses. */
  readonly choices?: Readonly<Record<string, readonly string[]>>;
  /** Values that `fit --tune` tries in place of those in `numbers`. None: it leaves the option. */
  readonly tunable?: Readonly<Record<string, readonly number[]>>;
  /** The words under which it walks its lists as its original does, where the defaults do not. */
  readonly original?: EngineOptions;
  /** The words under which it gives its addresses soonest, where the defaults do not. */
  readonly quickest?: EngineOptions;
  /** For an engine whose calls have no loop: the most metadata accesses that each can make. */
  mostAccesses?(given: EngineOptions): MostAccesses;
  /** It is a heap that firmware ships with, which `compare` shows only when asked. */
  readonly firmware?: boolean;
  /** It gives no block for size 0, in any arena, which is no lack of memory. */
  readonly refusesZero?: boolean;
  /** It hands out numbers and keeps nothing in the memory, so `Heap` does not run on it. */
  readonly takesNoMemory?: boolean;
  /** The ways in which it can be given more memory. */
  readonly growth: readonly Growth[];
  /** For an engine with one piece size: the options that let it serve requests up to these. */
  sizedFor?(size: number, align: number): EngineOptions;
  /**
   * Completes `given` for an arena, shrunk to a range that the engine takes. Returns `null` if
   * there is no such range, and throws if `given` is invalid whatever the arena. The result's
   * `start` and `size` are the range that the engine then manages.
   */
  configure(start: number, size: number, given: EngineOptions): Configuration | null;
  /** Makes the engine, ready to allocate. */
  create(memory: Memory, configuration: Configuration): Engine;
  /** The documented fit rule: whether this hole of `blocks()` obliges it to serve the request. */
  mustServe(hole: Block, size: number, align: number, options: EngineOptions): boolean;
  /** Why it may pass over a hole that would hold a request, as a sentence, unless by rounding. */
  readonly passesOver?: string;
  /** Whether its free space stays in two parts once all is freed, and so serves less than at first. */
  staysDivided?(options: EngineOptions): boolean;
  /** Why the original would misbehave with this configuration, if it would. */
  caveat?(configuration: Configuration): string | undefined;
  /** What the original is written in, such as `Rust` or `C`. */
  readonly language: string;
  /** The type or constants in that language, for an engine that has no {@linkcode HeapSetting}. */
  deviceCode?(configuration: Configuration): string;
  /** For a firmware engine: what it stands for with these options. */
  modelled?(given: EngineOptions): Modelled;
  /** By the value of the option `preset`: what differs in a library or call that is built on it. */
  readonly presets?: Readonly<Record<string, Partial<EngineDefinition>>>;
  /** The preset that has been applied. */
  readonly preset?: string;
}

/** The definition with one of its presets applied, or none. */
export function withPreset(definition: EngineDefinition, preset?: string): EngineDefinition {
  return preset === undefined
    ? definition
    : { ...definition, ...definition.presets![preset], preset };
}

/** An engine's options for one arena. */
export interface Configuration {
  /** First address that it manages. */
  start: number;
  /** Bytes that it manages. */
  size: number;
  /** Options as the constructor takes them. */
  options: EngineOptions;
}

/** The whole numbers from `low` to `high`, both included. */
export function integers(low: number, high: number): number[] {
  return Array.from({ length: high - low + 1 }, (_, i) => low + i);
}
