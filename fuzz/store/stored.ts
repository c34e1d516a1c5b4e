/** What the files of findings and of corpora have in common. */
import { createHash } from "node:crypto";
import { basename } from "node:path";
import { slugOf, type SlugStyle } from "../../support/slug.ts";

const VERSION = 1;
/** Far above the longest input, and low enough to parse. */
const MAX_FILE_BYTES = 2 ** 28;

/** A file was written by a later release. */
export class NewerFormat extends Error {}

export function shortHash(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 12);
}

/** Leaves room in a file name for what is added to a slug. */
const MAX_SLUG = 60;
/** Of a longer one this much is kept, and a hash stands for the rest. */
const KEPT = 48;

const FORMER_SLUG: SlugStyle = {
  unsafe: /[^\w.-]+/g,
  separator: "_",
  finish: (slug, name) =>
    slug.length <= MAX_SLUG && /^\w/.test(slug) ? slug : `engine-${shortHash(name)}`,
};

const ENGINE_SLUG: SlugStyle = {
  ...FORMER_SLUG,
  finish(slug, name): string {
    if (slug.length <= MAX_SLUG || !/^\w/.test(slug)) return FORMER_SLUG.finish(slug, name);
    const withoutOptions = slugOf(name.split(":")[0]!.slice(0, KEPT), FORMER_SLUG);
    return `${withoutOptions}_${shortHash(name).slice(0, 6)}`;
  },
};

function fileName(label: string): string {
  return basename(label.replaceAll("\\", "/"));
}

/** The slug under which earlier releases kept an engine's corpus. */
export function formerSlug(label: string): string {
  return slugOf(fileName(label), FORMER_SLUG);
}

/** A name for an engine's files that is valid everywhere, and the same from any folder. */
export function engineSlug(label: string): string {
  return slugOf(fileName(label), ENGINE_SLUG);
}

/** JSON with a step to a line if `pretty`, led by its format and version. */
export function storedText(format: string, fields: object, pretty: boolean): string {
  const text = JSON.stringify({ format, version: VERSION, ...fields }, null, pretty ? 2 : 0);
  const oneLine = (list: string): string => JSON.stringify(JSON.parse(list)).replaceAll(",", ", ");
  return `${pretty ? text.replace(/\[\n\s*"[a-z]+"(,\n\s*\d+)*\n\s*\]/g, oneLine) : text}\n`;
}

/** Reads a file of this format, and has `read` take what it needs. Errors name file and cause. */
export function readStored<T>(
  path: string,
  format: string,
  read: (fields: Record<string, unknown>) => T,
): T {
  let fields: Record<string, unknown> | null;
  try {
    if (Deno.statSync(path).size > MAX_FILE_BYTES) throw new RangeError("it is over 256 MiB");
    const text = Deno.readTextFileSync(path).replace(/^\uFEFF/, "");
    fields = /^\s*\{/.test(text) ? JSON.parse(text) : null;
    if (fields?.format !== format) throw new SyntaxError(`it is not an ${format} file`);
    if (fields.version === VERSION) return read(fields);
    if (!(Number(fields.version) > VERSION)) throw new SyntaxError("it has no valid version");
  } catch (cause) {
    const reason = (cause as Error).message.replace(/ \(os error \d+\).*|\n.*/s, "");
    throw new SyntaxError(`Cannot read "${path}": ${reason}`, { cause });
  }
  throw new NewerFormat(
    `Cannot read "${path}": its format has version ${fields.version}, and this release of ` +
      `alloclab reads version ${VERSION}`,
  );
}

/** The names in a folder, sorted; none if it does not exist. */
export function namesIn(folder: string): string[] {
  try {
    return [...Deno.readDirSync(folder)].map(({ name }) => name).sort();
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return [];
    const reason = (error as Error).message.replace(/ \(os error \d+\).*/s, "");
    throw new Error(`Cannot read the folder "${folder}": ${reason}`, { cause: error });
  }
}
