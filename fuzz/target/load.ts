import type { AllocatorModule } from "../../engines/allocator.ts";
import {
  type Configuration,
  type EngineDefinition,
  type EngineOptions,
  withPreset,
} from "../../engines/definition.ts";
import { builtInSubject } from "../../engines/subject/built_in.ts";
import { parseEngineSpec } from "../../engines/subject/engine_spec.ts";
import { EngineError } from "../../engines/errors.ts";
import { type Limits, NO_LIMITS, upTo } from "../../engines/subject/limits.ts";
import type { Subject } from "../../engines/subject/subject.ts";
import { checkAllocator, checkAllocatorModule } from "../../engines/subject/user_module.ts";
import { memoryFor, viewFor } from "./arena_memory.ts";
import { MAX_ARENA, MAX_START, type Setting } from "./input.ts";
import type { LoadOptions } from "../instrument/load.ts";
import { BASIC_ORACLES, type Oracle, oraclesFor } from "../oracles/violation.ts";
import { Probes } from "../instrument/probes.ts";
import { ReusingMemory } from "./reusing_memory.ts";
import { type FuzzTarget, LabError } from "./target.ts";

/**
 * An allocator to fuzz: what the command line takes (a built-in engine's name, perhaps with
 * options, or a path), the URL of a module, or a module's default export. The last has no probes,
 * so the fuzzer is then guided by heap states alone.
 */
export type Fuzzable = string | URL | AllocatorModule;

export function isLocation(engine: Fuzzable): engine is string | URL {
  return typeof engine === "string" || engine instanceof URL;
}

/** Above this, `x & -align` no longer works in JavaScript, and no arena here is as long. */
const USUAL_MAX_ALIGN = 2 ** 27;
/** The built-in engines take any power of two, so they are tried well past 32 bits. */
const ENGINE_MAX_ALIGN = 2 ** 40;
/** The lab's own plumbing, which is no part of any engine's algorithm and so gets no probes. */
export const PLUMBING_MODULES: readonly string[] = [
  "engines/memory",
  "engines/definition",
  "engines/errors",
  "engines/common/options",
  "engines/common/forms",
  "engines/common/tables",
  "engines/buddy/flat",
  "engines/tlsf/flat",
  "support/suggest",
];
const PLUMBING = new RegExp(`/(${PLUMBING_MODULES.join("|")})\\.[jt]s$`);
const MODULE_ORACLES: readonly Oracle[] = [...BASIC_ORACLES, "guard", "structure", "accounting"];

export function moduleTarget(
  module: AllocatorModule,
  label: string,
  probes: Probes,
  limits: Limits = NO_LIMITS,
): FuzzTarget {
  let checked = false;
  return {
    label,
    maxAlign: Math.min(module.maxAlign ?? Infinity, limits.maxAlign, USUAL_MAX_ALIGN),
    maxSize: limits.maxSize,
    limits,
    oracles: oraclesFor(limits, MODULE_ORACLES),
    probes,
    open(setting, request) {
      const { start, size, options } = setting;
      const bytes = memoryFor(setting, request);
      const allocator = module.create(bytes, start, size);
      if (allocator === null) return null;
      if (!checked || allocator === undefined) {
        try {
          checked = checkAllocator(allocator, label) !== null;
        } catch (error) {
          throw new LabError((error as Error).message);
        }
      }
      return { allocator: upTo(limits.maxSize, allocator), bytes, start, size, options };
    },
  };
}

function engineTarget(
  definition: EngineDefinition,
  given: EngineOptions,
  label: string,
  probes: Probes,
): FuzzTarget {
  if (Number(given.size) > MAX_ARENA || Number(given.start) > MAX_START) {
    throw new RangeError(`Cannot fuzz "${label}": size must be at most 96M and start at most 16M`);
  }
  const { tuning, growth, mustServe } = builtInSubject(definition, given, label);
  const configurations = new WeakMap<Setting, Configuration | null>();
  const memories = new WeakMap<Uint8Array, ReusingMemory>();
  const configure = ({ start, size, options }: Setting): Configuration | null => {
    try {
      return definition.configure(start, size, { ...options, ...given });
    } catch (error) {
      // Options that are each valid may exclude one another.
      if (error instanceof EngineError) return null;
      throw error;
    }
  };
  return {
    label,
    maxAlign: ENGINE_MAX_ALIGN,
    oracles: [...MODULE_ORACLES, "refit"],
    probes,
    tuning,
    growth,
    mustServe,
    isEngine: true,
    constrain: (setting) => ({
      ...setting,
      start: Number(given.start ?? setting.start),
      size: Number(given.size ?? setting.size),
    }),
    open(setting, request) {
      if (!configurations.has(setting)) {
        const { tracing } = probes;
        probes.tracing = false;
        configurations.set(setting, configure(setting));
        probes.tracing = tracing;
      }
      const configuration = configurations.get(setting);
      if (!configuration) return null;
      const { start, size, options } = configuration;
      const bytes = viewFor({ start, size, fill: setting.fill, options }, request);
      if (!memories.has(bytes)) memories.set(bytes, new ReusingMemory(bytes, probes));
      const allocator = definition.create(memories.get(bytes)!.reuse(), configuration);
      const largest = definition.staysDivided?.(options) ? 0 : undefined;
      return { allocator, bytes, start, size, options, largest };
    },
  };
}

/** Imports a copy of a built-in engine that has probes in it. */
async function probedEngine(
  { source, name, preset }: EngineDefinition,
  probes: Probes,
  patch?: LoadOptions["patch"],
): Promise<EngineDefinition> {
  const { importWithProbes } = await import("../instrument/load.ts");
  const loaded = await importWithProbes(source, probes, {
    shared: (url) => PLUMBING.test(url),
    patch,
  });
  const exported = Object.values(loaded) as Partial<EngineDefinition>[];
  const definition = exported.find((value) => value?.name === name && value.configure);
  return withPreset(definition as EngineDefinition, preset);
}

/** The same subject with probes in its code, where that can be loaded again. */
export async function withProbes(subject: Subject, probes: Probes): Promise<Subject> {
  const spec = parseEngineSpec(subject.label);
  if (spec.kind !== "built-in") return subject;
  const definition = await probedEngine(spec.definition, probes);
  return builtInSubject(definition, subject.tuning!.given, subject.label);
}

async function loadModule(
  url: URL,
  label: string,
  limits: Limits,
  patch: LoadOptions["patch"],
): Promise<FuzzTarget> {
  const { importWithProbes, untagged } = await import("../instrument/load.ts");
  const probes = new Probes();
  const unprobed = new Set<string>();
  let loaded: Record<string, unknown>;
  try {
    loaded = await importWithProbes(url.href, probes, { patch, skipped: (at) => unprobed.add(at) });
  } catch (cause) {
    const [reason] = untagged(cause instanceof Error ? cause.message : String(cause)).split("\n");
    throw new TypeError(`Cannot load the allocator "${label}": ${reason}`, { cause });
  }
  return {
    ...moduleTarget(checkAllocatorModule(loaded.default, label), label, probes, limits),
    needsTimeLimit: unprobed.size > 0,
    notes: [...unprobed].sort().map((at) => `No coverage from ${at}: not a local ES module`),
  };
}

/** What else {@linkcode loadTarget} can be told. */
export interface TargetOptions {
  /** No arena is to be larger. */
  arenaBytes?: number;
  /** Changes the allocator's source first. */
  patch?: LoadOptions["patch"];
  /** The setting of the stored sequence that it is loaded to replay. */
  replayed?: Setting;
}

function capped(target: FuzzTarget, most: number | undefined): FuzzTarget {
  if (most === undefined) return target;
  return {
    ...target,
    constrain(drawn): Setting {
      const setting = drawn.size > most ? { ...drawn, size: most } : drawn;
      return target.constrain?.(setting) ?? setting;
    },
  };
}

/** Loads an allocator with probes in it. */
export async function loadTarget(
  engine: Fuzzable,
  { arenaBytes, patch, replayed }: TargetOptions = {},
): Promise<FuzzTarget> {
  if (!isLocation(engine)) {
    const module = checkAllocatorModule(engine, String(engine?.name));
    const notes = ["No coverage: pass the module's URL, not its export, to have probes put in"];
    const target = moduleTarget(module, module.name, new Probes());
    return capped({ ...target, needsTimeLimit: true, notes }, arenaBytes);
  }
  const label = String(engine);
  const spec = parseEngineSpec(label);
  switch (spec.kind) {
    case "built-in": {
      const probes = new Probes();
      const definition = await probedEngine(spec.definition, probes, patch);
      return capped(engineTarget(definition, spec.given, label, probes), arenaBytes);
    }
    case "module":
      return capped(await loadModule(spec.url, label, spec.limits, patch), arenaBytes);
    case "wasm": {
      const { loadWasmTarget } = await import("../wasm/target.ts");
      return await loadWasmTarget(spec.url, spec.given, label, arenaBytes, replayed);
    }
  }
}
