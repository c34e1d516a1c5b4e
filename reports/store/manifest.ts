import { createHash } from "node:crypto";
import { cpus } from "node:os";
import { relative, resolve } from "node:path";
import config from "../../deno.json" with { type: "json" };
import { distinct } from "../../support/collections.ts";
import { generatorSeed } from "../../traces/load.ts";

export const FORMAT = "alloclab-results";
export const FORMAT_VERSION = 1;

/** A trace or an allocator that a run read. */
export interface Input {
  /** The argument as it was typed. */
  name: string;
  /** The file that it stands for, if any, from the folder in which the command was typed. */
  path?: string;
  /** The SHA-256 of its bytes, in hexadecimal. */
  sha256: string;
}

/** Where and when a run, or one shard of it, was measured. */
export interface Part {
  /** Which shard, counted from 1. */
  shard: number;
  /** When it ended, in ISO 8601. */
  finishedAt: string;
  /** The version of Deno. */
  deno: string;
  /** The version of V8. */
  v8: string;
  /** The processor's model name. */
  cpu: string;
  /** How many logical processors it has. */
  cores: number;
  /** The architecture and operating system. */
  platform: string;
  /** Its own arguments, where they differ from the manifest's. */
  args?: string[];
}

/** What a results folder records about one command's run, enough to repeat it. */
export interface Manifest {
  /** Always `"alloclab-results"`. */
  format: string;
  /** The version of the manifest and of the files that it lists. */
  formatVersion: number;
  /** The version of alloclab. */
  alloclab: string;
  /** `compare`, `fit`, `worst`, `fuzz` or `bench`. */
  command: string;
  /** The arguments that repeat the run, without `--out` and `--shard`; `null` if none can. */
  args: string[] | null;
  /** The folder in which the command was typed, from the results folder. */
  typedIn: string;
  /** The settings in force, defaults included. */
  options: Record<string, unknown>;
  /** The seeds of everything random. */
  seeds: number[];
  /** The traces and users' allocators. */
  inputs: Input[];
  /** All the workloads of the job, in the order of its rows. */
  workloads: string[];
  /** All the engines of the job, in the order of its rows. */
  engines: string[];
  /** What a reader of the figures should know. */
  notes: string[];
  /** Into how many shards the job was split; 1 if it was not. */
  shards: number;
  /** Whether it was joined from other runs. */
  merged: boolean;
  /** Whether its shards were measured into this folder, not copied. By default, unless `merged`. */
  measuredHere?: boolean;
  /** The shards that this folder holds. */
  parts: Part[];
  /** If it is `merged`: for each row of the main CSV file, the `finishedAt` of the run that made it. */
  measuredAt?: string[];
  /** For each CSV file, the columns that a repeated run need not match. */
  timingColumns: Record<string, string[]>;
  /** The SHA-256 of each file written with this one. */
  files: Record<string, string>;
}

export function sha256(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}

export function thisPart(shard: number): Part {
  const processors = cpus();
  return {
    shard,
    finishedAt: new Date().toISOString(),
    deno: Deno.version.deno,
    v8: Deno.version.v8,
    cpu: processors[0]?.model.replace(/[\s,]+/g, " ").trim() || "unknown",
    cores: processors.length,
    platform: `${Deno.build.arch}-${Deno.build.os}`,
  };
}

export const VERSION: string = config.version;

export function manifestName(command: string): string {
  return `${command}.manifest.json`;
}

/** The files that hold what was measured, as opposed to those that are made from them. */
export function dataNames({ files }: Manifest): string[] {
  return Object.keys(files).filter((name) => /^[^.]+\.csv$/.test(name));
}

/** The manifest as it must read in another folder. */
export function moved(manifest: Manifest, from: string, to: string): Manifest {
  return { ...manifest, typedIn: relative(to, resolve(from, manifest.typedIn)) || "." };
}

/** The shards of the job that the folder does not hold. */
export function missingShards({ shards, parts }: Manifest): number[] {
  const held = new Set(parts.map(({ shard }) => shard));
  return Array.from({ length: shards }, (_, i) => i + 1).filter((shard) => !held.has(shard));
}

type Check = (value: unknown) => boolean;

const isText: Check = (value) => typeof value === "string";
const isNumber: Check = (value) => typeof value === "number";
const isShard: Check = (value) =>
  Number.isInteger(value) && Number(value) > 0 && Number(value) < 1e6;
export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);
const listOf = (check: Check): Check => (value) => Array.isArray(value) && value.every(check);
const mapOf = (check: Check): Check => (value) =>
  isObject(value) && Object.values(value).every(check);
const shaped = (fields: Record<string, Check>): Check => (value) =>
  isObject(value) && Object.entries(fields).every(([name, check]) => check(value[name]));

const isPart = shaped({
  shard: isShard,
  finishedAt: isText,
  deno: isText,
  v8: isText,
  cpu: isText,
  cores: isNumber,
  platform: isText,
  args: (args) => listOf(isText)(args ?? []),
});

const FIELDS: Record<Exclude<keyof Manifest, "format">, Check> = {
  formatVersion: (value) => value === FORMAT_VERSION,
  alloclab: isText,
  command: isText,
  args: (args) => args === null || listOf(isText)(args),
  typedIn: isText,
  options: isObject,
  seeds: listOf((seed) => seed === null || isNumber(seed)),
  inputs: listOf(shaped({ name: isText, sha256: isText, path: (path) => isText(path ?? "") })),
  workloads: listOf(isText),
  engines: listOf(isText),
  notes: listOf(isText),
  shards: isShard,
  merged: (merged) => typeof merged === "boolean",
  measuredHere: (measuredHere) => typeof (measuredHere ?? false) === "boolean",
  parts: (parts) => listOf(isPart)(parts) && (parts as Part[]).length > 0,
  measuredAt: (times) => listOf(isText)(times ?? []),
  timingColumns: mapOf(listOf(isText)),
  // A later run removes the files that are listed, so none may lead out of the folder.
  files: (files) =>
    mapOf(isText)(files) &&
    Object.keys(files as object).every((name) => /^[\w-]+\.(pgf\.csv|csv|svg|md|tex)$/.test(name)),
};

function wrongField(manifest: Record<string, unknown>): string | undefined {
  return Object.entries(FIELDS).find(([name, check]) => !check(manifest[name]))?.[0];
}

/** Version 0.1.0 wrote `null` for a seed with a unit, such as `random:seed=1K`. */
function withSeeds(manifest: Manifest): Manifest {
  if (manifest.seeds.every(isNumber)) return manifest;
  const seeds = manifest.inputs.flatMap(({ name }) => generatorSeed(name) ?? []);
  return { ...manifest, seeds: distinct(seeds) };
}

export function parseJson(text: string, path: string): unknown {
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ""));
  } catch {
    const cause = text.trim() === "" ? "it is empty" : "it is not JSON, or is cut short";
    throw new SyntaxError(`Cannot read "${path}": ${cause}`);
  }
}

export function parseManifest(text: string, path: string): Manifest {
  const value = parseJson(text, path);
  if (!isObject(value) || value.format !== FORMAT) {
    throw new SyntaxError(`Cannot read "${path}": it is not a manifest of alloclab results`);
  }
  if (Number(value.formatVersion) > FORMAT_VERSION) {
    throw new RangeError(
      `Cannot read "${path}": it has format version ${value.formatVersion}, and this alloclab reads up to ${FORMAT_VERSION}; use a newer one`,
    );
  }
  const wrong = wrongField(value);
  if (wrong) throw new SyntaxError(`Cannot read "${path}": "${wrong}" is missing or invalid`);
  return withSeeds(value as unknown as Manifest);
}

/** The text of a manifest's file. Throws if it could not be read back. */
export function manifestText(manifest: Manifest): string {
  const text = `${JSON.stringify(manifest, null, 2)}\n`;
  const read = JSON.parse(text);
  const wrong = read.seeds.includes(null) ? "seeds" : wrongField(read);
  if (wrong === undefined) return text;
  throw new TypeError(`Cannot write ${manifestName(manifest.command)}: "${wrong}" is invalid`);
}
