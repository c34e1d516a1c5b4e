import { pathToFileURL } from "node:url";
import { type EngineDefinition, type EngineOptions, withPreset } from "../definition.ts";
import { ENGINES } from "../registry.ts";
import { distinct } from "../../support/collections.ts";
import { parseSize } from "../../support/size.ts";
import { suggest } from "../../support/suggest.ts";
import { checkOptions } from "./built_in.ts";
import { type Limits, readLimits } from "./limits.ts";

/** What an engine argument names. */
export type EngineSpec =
  | { kind: "built-in"; definition: EngineDefinition; given: EngineOptions }
  | { kind: "module"; url: URL; limits: Limits }
  | { kind: "wasm"; url: URL; given: Record<string, string> };

const GROUPS: ReadonlyMap<string, readonly EngineDefinition[]> = new Map([
  ["firmware", ENGINES.filter(({ firmware }) => firmware)],
  ["all", ENGINES],
]);

/** The engines that an argument stands for: itself, or a group's members, each with its options. */
export function membersOf(typed: string): string[] {
  const [, group, options] = /^([^:]*)(.*)$/s.exec(typed)!;
  return GROUPS.get(group!)?.map(({ name }) => name + options) ?? [typed];
}

/** The engines that these arguments stand for, each once and in order. Throws for a bad one. */
export function expandEngines(typed: readonly string[]): string[] {
  const engines = distinct(typed.flatMap(membersOf));
  engines.forEach(parseEngineSpec);
  return engines;
}

function parseOptions(typed: string, text: string | undefined): Record<string, string> {
  const options = new Map<string, string>();
  for (const pair of text?.split(",") ?? []) {
    const [, name, value] = /^\s*([^=\s]+)\s*=\s*(\S+)\s*$/.exec(pair) ?? [];
    if (name === undefined || options.has(name)) {
      const fault = name ? `${name} is given twice` : `expected option=value, received "${pair}"`;
      throw new SyntaxError(`Cannot read the engine "${typed}": ${fault}`);
    }
    options.set(name, value!);
  }
  return Object.fromEntries(options);
}

function toUrl(path: string): URL {
  return /^(file|https?):\/\//.test(path) ? new URL(path) : pathToFileURL(path);
}

const USERS = /^(.*\.(?:wasm|m?[jt]s))(:[^/\\]*)?$/is;

/** What follows the path of a user's allocator: nothing, or a colon and its options. */
export function optionsSuffix(typed: string): string {
  return USERS.exec(typed)?.[2] ?? "";
}

function moduleLimits(typed: string, given: Record<string, string>): Limits {
  try {
    return readLimits(given);
  } catch (cause) {
    const reason = (cause as Error).message;
    throw new SyntaxError(`Cannot read the engine "${typed}": ${reason}`, { cause });
  }
}

function presetOf(definition: EngineDefinition, preset: string | undefined): EngineDefinition {
  const known = Object.keys(definition.presets ?? {});
  if (preset === undefined || known.includes(preset)) return withPreset(definition, preset);
  const hint = known.length === 0 ? "it has none" : suggest(preset, known);
  throw new SyntaxError(`Unknown preset "${preset}" of ${definition.name}: ${hint}`);
}

/** Reads `name` or the path of a user's allocator, either perhaps with `:option=value,…`. */
export function parseEngineSpec(typed: string): EngineSpec {
  const [, path, suffix] = USERS.exec(typed) ?? [];
  if (path !== undefined) {
    const url = toUrl(path);
    const given = parseOptions(typed, suffix?.slice(1));
    if (/\.wasm$/i.test(path)) return { kind: "wasm", url, given };
    return { kind: "module", url, limits: moduleLimits(typed, given) };
  }
  const [, name, text] = /^([^:]*)(?::(.*))?$/s.exec(typed)!;
  const definition = ENGINES.find((engine) => engine.name === name);
  if (GROUPS.has(name!)) throw new SyntaxError(`Cannot use "${name}" here: name one engine`);
  if (definition === undefined) {
    const hint = /[./\\]/.test(name!)
      ? "the path of an allocator ends in .ts, .js or .wasm"
      : suggest(name!, [...ENGINES.map((engine) => engine.name), ...GROUPS.keys()]);
    throw new SyntaxError(`Unknown engine "${name}": ${hint}`);
  }
  const numbers = ["start", "size", ...Object.keys(definition.numbers)];
  const { preset, ...options } = parseOptions(typed, text);
  const given = Object.entries(options).map(([option, value]) =>
    [option, numbers.includes(option) ? parseSize(value, `${option} of ${name}`) : value] as const
  );
  const spec = {
    kind: "built-in",
    definition: presetOf(definition, preset),
    given: Object.fromEntries(given),
  } as const;
  // Bad options fail here, before any work starts.
  checkOptions(spec.definition, spec.given);
  return spec;
}
