import { existsSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { optionsSuffix, parseEngineSpec } from "../../engines/subject/engine_spec.ts";
import { writeAllAtomic } from "../../support/atomic.ts";
import type { Fault } from "../triage/fault.ts";
import { fromSequence, type Sequence } from "../target/sequence.ts";
import { engineSlug, readStored, shortHash, storedText } from "./stored.ts";
import { type Fuzzable, isLocation } from "../target/load.ts";

export const FINDING_FORMAT = "alloclab-finding";
const PACKAGE = "@alloclab/alloclab/fuzz";

/** A fault that a campaign found. */
export interface Finding extends Fault {
  /** The engine as it was given. */
  engine: string;
  /** How many steps its sequence has. */
  steps: number;
  /** The source of a `Deno.test` that fails while the fault is there. */
  test: string;
  /** The file for `fuzz --replay`, or `null` if no folder was given to write it to. */
  file: string | null;
}

/** Where an engine's code is, whatever the working folder, and any options after that. */
function locate(engine: string): { url?: URL; suffix: string; isModule: boolean } {
  const spec = parseEngineSpec(engine);
  if (spec.kind === "built-in") return { suffix: "", isModule: false };
  const suffix = optionsSuffix(engine);
  // A test imports a module itself, unless there are options to pass with its path.
  return { url: spec.url, suffix, isModule: spec.kind === "module" && suffix === "" };
}

/** The engine argument that means the same in any folder. */
export function absoluteEngine(engine: string): string {
  const { url, suffix } = locate(engine);
  return url === undefined ? engine : url.href + suffix;
}

/** What a test imports `replay` from, given the URL that this module was loaded from. */
function fuzzSpecifier(url: string): string {
  // In an npm package it is JavaScript.
  if (!url.endsWith("/finding.ts")) return PACKAGE;
  const entry = new URL("../mod.ts", url).href;
  // JSR serves a package over HTTP, but Deno will not import it by that address.
  const [, name, version] =
    /^https?:.*\/(@[\w-]+\/[\w-]+)\/(\d[^/]*)\/fuzz\/mod\.ts$/.exec(entry) ?? [];
  return name === undefined ? entry : `jsr:${name}@${version}/fuzz`;
}

function testSource(engine: Fuzzable, label: string, { oracle, sequence }: Fault): string {
  const quoted = JSON.stringify;
  const { steps, ...arena } = sequence;
  const isGiven = !isLocation(engine);
  const isModule = isGiven || locate(label).isModule;
  const imported = isGiven
    ? "// Import your module as `allocator`."
    : `import allocator from ${quoted(absoluteEngine(label))};`;
  return [
    `import { replay } from ${quoted(fuzzSpecifier(import.meta.url))};`,
    ...isModule ? [imported] : [],
    "",
    `Deno.test(${quoted(`${engineSlug(label)} passes the ${oracle} oracle`)}, async () => {`,
    `  const fault = await replay(${isModule ? "allocator" : quoted(absoluteEngine(label))}, {`,
    ...Object.entries(arena).map(([name, value]) => `    ${name}: ${quoted(value)},`),
    "    steps: [",
    ...steps.map((step) => `      ${quoted(step).replaceAll(",", ", ")},`),
    "    ],",
    "  });",
    "  if (fault !== null) throw new Error(fault.explanation);",
    "});",
    "",
  ].join("\n");
}

/** Completes a fault, and with `out` writes it to `out/findings`, beside its test. */
export function saveFinding(
  engine: Fuzzable,
  label: string,
  fault: Fault,
  out: string | undefined,
): Finding {
  const { oracle, message, explanation, sequence } = fault;
  const test = testSource(engine, label, fault);
  const finding = {
    engine: label,
    oracle,
    message,
    steps: sequence.steps.length,
    explanation,
    sequence,
    test,
  };
  if (out === undefined) return { ...finding, file: null };
  const folder = join(out, "findings");
  const { url, suffix } = isLocation(engine) ? locate(label) : {};
  const path = url?.protocol === "file:" ? fileURLToPath(url) : undefined;
  const location = url && { url: url.href, path: path && relative(resolve(folder), path), suffix };
  const hash = shortHash(JSON.stringify([url?.href, sequence])).slice(0, 8);
  const stem = join(folder, `${engineSlug(label)}-${oracle.replace(" ", "-")}-${hash}`);
  const fields = {
    engine: label,
    location,
    oracle,
    message,
    explanation: explanation.split("\n"),
    sequence,
  };
  const files = new Map([[`${stem}.ts`, test], [
    `${stem}.json`,
    storedText(FINDING_FORMAT, fields, true),
  ]]);
  writeAllAtomic(files, path === undefined ? [] : [path]);
  return { ...finding, file: `${stem}.json` };
}

/** Reads a finding. A user's allocator is looked for from the file first, then where it was. */
export function readFinding(file: string): { engine: string; sequence: Sequence } {
  return readStored(file, FINDING_FORMAT, ({ engine, location, sequence }) => {
    if (typeof engine !== "string") throw new SyntaxError("it names no engine");
    fromSequence(sequence);
    const { url, path, suffix = "" } = (location ?? {}) as Record<string, unknown>;
    const near = typeof path === "string" ? resolve(dirname(file), path) : undefined;
    const place = near !== undefined && existsSync(near) ? near : url;
    return {
      engine: typeof place === "string" ? place + suffix : engine,
      sequence: sequence as Sequence,
    };
  });
}
