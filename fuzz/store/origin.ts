/** Tells apart users' allocators of one file name, yet knows one again when its project has moved. */
import { existsSync, readFileSync } from "node:fs";
import { basename, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseEngineSpec } from "../../engines/subject/engine_spec.ts";
import { engineSlug, shortHash } from "./stored.ts";

/** The allocator that a corpus file was made for. */
export interface Origin {
  url: string;
  /** Its file, from the working folder. */
  path?: string;
  /** A hash of that file. */
  hash?: string;
}

const HASH_DIGITS = 8;

function fileOf({ url }: Origin): string | undefined {
  try {
    return fileURLToPath(url);
  } catch {
    // It is remote, or a path of another operating system.
    return undefined;
  }
}

function urlOf(label: string): URL | undefined {
  try {
    const spec = parseEngineSpec(label);
    return spec.kind === "built-in" ? undefined : spec.url;
  } catch {
    // The name of an allocator that was given as an object.
    return undefined;
  }
}

function slashed(path: string): string {
  return path.replaceAll("\\", "/");
}

/** Built-in engines, and allocators that are given as objects, have none. */
export function originOf(label: string): Origin | undefined {
  const url = urlOf(label)?.href;
  if (url === undefined) return undefined;
  const file = fileOf({ url });
  if (file === undefined) return { url };
  if (!existsSync(file)) return undefined;
  return { url, path: slashed(relative(".", file)), hash: shortHash(readFileSync(file, "latin1")) };
}

export function isOrigin(value: unknown): value is Origin {
  return typeof (value as Origin | null | undefined)?.url === "string";
}

/**
 * The name of an allocator's folder in a corpus. It goes by the path from the nearest folder that
 * holds both, which is the same from any working folder, for every shard, and after both have moved.
 */
export function folderName(root: string, slug: string, origin: Origin): string {
  const file = fileOf(origin);
  const path = file === undefined
    ? origin.url
    : slashed(relative(resolve(root), file)).replace(/^(\.\.\/)+/, "");
  const isPlain = path === basename(path) && path === engineSlug(path);
  return isPlain ? slug : `${slug}-${shortHash(path).slice(0, HASH_DIGITS)}`;
}

/** Whether {@linkcode folderName} gives this name to some allocator with that slug. */
export function isFolderFor(slug: string, name: string): boolean {
  const rest = name.startsWith(slug) && name.slice(slug.length);
  return rest === "" || rest !== false && new RegExp(`^-[\\da-f]{${HASH_DIGITS}}$`).test(rest);
}

export function stillExists(origin: Origin): boolean {
  const file = fileOf(origin);
  return file === undefined ? !origin.url.startsWith("file:") : existsSync(file);
}

/**
 * For a project that has moved without its corpus. `known` is the allocator as it is now and as it
 * has been. No one sign is enough, so it takes two.
 */
export function seemsMoved(earlier: Origin, known: readonly Origin[]): boolean {
  const shares = (key: "path" | "hash"): boolean =>
    earlier[key] !== undefined && known.some((origin) => origin[key] === earlier[key]);
  const signs = [shares("path"), shares("hash"), !stillExists(earlier)];
  return signs.filter(Boolean).length >= 2;
}
