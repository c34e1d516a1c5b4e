import { pathToFileURL } from "node:url";
import type { EngineDefinition, EngineOptions } from "../definition.ts";
import { ENGINES } from "../registry.ts";
import { parseSize } from "../../support/size.ts";
import { suggest } from "../../support/suggest.ts";
import { checkOptions } from "./built_in.ts";
import { type Limits, readLimits } from "./limits.ts";

/** What an engine argument names. */
export type EngineSpec =
  | { kind: "built-in"; definition: EngineDefinition; given: EngineOptions }
  | { kind: "module"; url: URL; limits: Limits }
  | { kind: "wasm"; url: URL; given: Record<string, string> };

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
  if (definition === undefined) {
    const hint = /[./\\]/.test(name!)
      ? "the path of an allocator ends in .ts, .js or .wasm"
      : suggest(name!, ENGINES.map((engine) => engine.name));
    throw new SyntaxError(`Unknown engine "${name}": ${hint}`);
  }
  const numbers = ["start", "size", ...Object.keys(definition.numbers)];
  const given = Object.entries(parseOptions(typed, text)).map(([option, value]) =>
    [option, numbers.includes(option) ? parseSize(value, `${option} of ${name}`) : value] as const
  );
  const spec = { kind: "built-in", definition, given: Object.fromEntries(given) } as const;
  // Bad options fail here, before any work starts.
  checkOptions(definition, spec.given);
  return spec;
}
