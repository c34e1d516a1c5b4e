import { createHash } from "node:crypto";
import { existsSync, statSync } from "node:fs";
import { basename } from "node:path";
import { formatSize, parseSize } from "../support/size.ts";
import { suggest } from "../support/suggest.ts";
import { printable } from "../support/text.ts";
import { BUNDLED, loadBundled } from "./bundled.ts";
import { DEFAULT_SEED, generate, type GenerateOptions, GENERATORS } from "./generators.ts";
import { LIMITS } from "./read/common/limits.ts";
import { readChunks, type ReadTrace } from "./read/read.ts";
import { noRepairs, type ReadSettings } from "./read/common/reader.ts";
import { fileChunks, inputName } from "./read/input/source.ts";
import type { Trace } from "./trace.ts";

/** A trace, and where it came from. */
export interface LoadedTrace extends ReadTrace {
  /** The file, unless it was standard input or a built-in workload. */
  path?: string;
  /** In hex: of the file's bytes as stored, or of a built-in workload's operations. */
  sha256: string;
}

/** Reads `seed=7,ops=1M`. */
function generateOptions(argument: string, text: string | undefined): GenerateOptions {
  const options: GenerateOptions = {};
  for (const pair of text?.split(",") ?? []) {
    const [, name, value] = /^\s*(seed|ops)\s*=(.*)$/.exec(pair) ?? [];
    if ((name !== "seed" && name !== "ops") || name in options) {
      throw new SyntaxError(
        `Cannot read the workload "${argument}": expected seed=N or ops=N, once each, ` +
          `received "${pair}"`,
      );
    }
    options[name] = parseSize(value!, `${name} of "${argument}"`);
  }
  return options;
}

/** The seed of the generator that an argument names, if it names one. */
export function generatorSeed(argument: string): number | undefined {
  const [, name, options] = /^([^:]*)(?::(.*))?$/s.exec(argument)!;
  if (!GENERATORS.includes(name!)) return undefined;
  return generateOptions(argument, options).seed ?? DEFAULT_SEED;
}

async function builtInWorkload(argument: string): Promise<Trace | undefined> {
  if (BUNDLED.includes(argument)) return await loadBundled(argument);
  const [, name, options] = /^([^:]*)(?::(.*))?$/s.exec(argument)!;
  if (!GENERATORS.includes(name!)) return undefined;
  // Commas in a CSV cell would need quotes, which not every plotting tool reads.
  const label = argument.replaceAll(",", " ");
  return { ...generate(name!, generateOptions(argument, options)), name: label };
}

function fileSize(path: string): number | undefined {
  try {
    const info = statSync(path);
    return info.isDirectory() ? undefined : info.size;
  } catch {
    // Reading it will say why, if it is read at all.
    return undefined;
  }
}

function described(trace: Trace, argument: string): LoadedTrace {
  const hash = createHash("sha256");
  for (const column of [trace.kinds, trace.slots, trace.sizes, trace.alignLogs]) {
    hash.update(column);
  }
  const notes = fileSize(argument) === undefined
    ? []
    : [`This is the built-in workload; for the file of that name, write ./${argument}`];
  const account = { repairs: noRepairs(), explicitAlignments: {}, notes };
  return { trace, format: "built-in", ...account, sha256: hash.digest("hex") };
}

/** Refuses at once a file that is too long, and a name that is probably a mistyped workload. */
function checkPath(path: string): void {
  const size = fileSize(path) ?? 0;
  if (size > LIMITS.textBytes) {
    const limit = formatSize(LIMITS.textBytes);
    throw new RangeError(`Cannot read "${printable(path)}": it passes the limit of ${limit}`);
  }
  if (/^[\w-]+$/.test(path) && !existsSync(path)) {
    const hint = suggest(path, [...BUNDLED, ...GENERATORS]);
    throw new Error(`Cannot read "${path}": there is no such file or workload; ${hint}`);
  }
}

/**
 * Loads whatever the commands take as a trace: a file in any format that {@linkcode readTrace}
 * knows, `-` for standard input, a bundled recording such as `lua`, or a generator such as
 * `random:seed=7,ops=100K`.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { loadTrace, summarise } from "@alloclab/alloclab/traces";
 *
 * const { trace } = await loadTrace("sqlite3");
 * assertEquals(summarise(trace).peakLiveBytes, 6_927_778);
 * ```
 *
 * @param argument The path or the name. A built-in name wins over a file; write `./lua` for that.
 * @param onProgress Is told the number of operations read so far.
 * @param settings What a kernel's log does not say of itself.
 * @returns The trace, what was skipped or repaired, and a hash of the input.
 */
export async function loadTrace(
  argument: string,
  onProgress?: (operations: number) => void,
  settings: ReadSettings = {},
): Promise<LoadedTrace> {
  const trace = await builtInWorkload(argument);
  if (trace) return described(trace, argument);
  if (argument !== "-") checkPath(argument);
  const hash = createHash("sha256");
  let taken = 0;
  async function* hashed(): AsyncGenerator<Uint8Array> {
    for await (const chunk of fileChunks(argument)) {
      hash.update(chunk);
      taken += chunk.length;
      yield chunk;
    }
  }
  const path = argument === "-" ? undefined : argument;
  const size = path === undefined ? undefined : fileSize(path);
  const read = await readChunks(hashed(), {
    file: inputName(argument),
    name: path ? basename(path) : "stdin",
    shareTaken: size ? () => taken / size : undefined,
    onProgress,
    kmem: settings.kmem,
    pageSize: settings.pageSize,
  });
  return { ...read, path, sha256: hash.digest("hex") };
}
