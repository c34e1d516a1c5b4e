import {
  type Configuration,
  type EngineDefinition,
  type EngineOptions,
  withPreset,
} from "../definition.ts";
import { Memory } from "../memory.ts";
import { ObservedMemory } from "../observed_memory.ts";
import { bytesFor, checkArena, OpenArena } from "./arena.ts";
import type { Subject } from "./subject.ts";

/** The engines that are no firmware's are laid out for a 64-bit machine, unless told otherwise. */
const USUAL_WORD_SIZE = 8;

/** An engine's configuration for a memory, in which a given `start` and `size` must lie. */
function configureIn(
  definition: EngineDefinition,
  memoryBytes: number,
  given: EngineOptions,
): Configuration | null {
  const start = Number(given.start ?? 0);
  const size = Number(given.size ?? memoryBytes - start);
  return size < 0 || start + size > memoryBytes ? null : definition.configure(start, size, given);
}

/** A built-in engine with some of its options fixed. */
export function builtInSubject(
  definition: EngineDefinition,
  given: EngineOptions = {},
  label: string = definition.name,
): Subject {
  const { numbers, words, growth, mustServe, sizedFor, language } = definition;
  const modelled = definition.modelled?.(given);
  return {
    label,
    maxAlign: Infinity,
    observable: true,
    trusted: true,
    takesArena: true,
    growth,
    mustServe,
    sizedFor,
    mostAccesses: definition.mostAccesses?.(given),
    staysDivided: definition.staysDivided,
    passesOver: definition.passesOver,
    modelled,
    siblings: () =>
      (modelled?.siblings ?? []).map((preset) =>
        builtInSubject(withPreset(definition, preset), given, label)
      ),
    wordSize: modelled?.wordSize ?? Number(given.wordSize ?? USUAL_WORD_SIZE),
    tuning: {
      numbers,
      words,
      choices: definition.choices,
      given,
      tunable: { ...numbers, ...definition.tunable },
      quickest() {
        const kept = Object.entries(given).filter(([option]) => !(option in words));
        return builtInSubject(
          definition,
          { ...Object.fromEntries(kept), ...definition.quickest },
          label,
        );
      },
      isExtent: (option) => option === "size" || numbers[option]?.length === 0,
      configure: (arenaBytes) => configureIn(definition, arenaBytes, given),
      with(options) {
        checkOptions(definition, options);
        return builtInSubject(definition, options, label);
      },
    },
    device: (configuration) => ({
      language,
      code: definition.deviceCode?.(configuration),
      caveat: definition.caveat?.(configuration),
    }),
    open(arenaBytes, setUp = {}) {
      checkArena(arenaBytes);
      const configuration = configureIn(definition, arenaBytes, given);
      if (configuration === null) return null;
      const bytes = bytesFor(configuration.start + configuration.size, setUp);
      const memory = setUp.observer ? new ObservedMemory(bytes, setUp.observer) : new Memory(bytes);
      const engine = definition.create(memory, configuration);
      return new OpenArena(engine, memory, configuration, engine, definition.refusesZero);
    },
  };
}

/** Throws if these options are invalid whatever the arena. */
export function checkOptions(definition: EngineDefinition, given: EngineOptions): void {
  definition.configure(Number(given.start ?? 0), Number(given.size ?? 0), given);
}
