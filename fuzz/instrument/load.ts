import { registerHooks, stripTypeScriptTypes } from "node:module";
import type { Probes } from "./probes.ts";
import { importsOf, rewrite } from "./rewrite.ts";
import { installRuntime } from "./runtime.ts";

const SCRIPT = /\.m?[jt]s$/;
/** Marks the copy of a module that has probes. Each load has a number of its own. */
const TAG = "alloclab-probes";

/** How a module and its imports are loaded. */
export interface LoadOptions {
  /** Modules to share with the rest of the program, and so leave without probes. */
  shared?(url: string): boolean;
  /** Changes a module's JavaScript before the probes go in. This is how tests plant faults. */
  patch?(source: string, url: string): string;
  /** Is told of each module that is left without probes, and is not shared. */
  skipped?(url: string): void;
}

let previous: Promise<unknown> = Promise.resolve();

/** Removes the mark from the URLs in a message or stack trace. */
export function untagged(text: string): string {
  return text.replace(new RegExp(`[?&]${TAG}=\\d+`, "g"), "");
}

/** Imports a fresh copy of a module and of the ES modules that it imports, with probes in them. */
export function importWithProbes(
  url: string,
  probes: Probes,
  loading: LoadOptions = {},
): Promise<Record<string, unknown>> {
  // Hooks are global, so loads take turns.
  const loaded = previous.then(() => importNow(url, probes, loading));
  previous = loaded.catch(() => {});
  return loaded;
}

async function importNow(
  url: string,
  probes: Probes,
  { shared, patch, skipped }: LoadOptions,
): Promise<Record<string, unknown>> {
  const remote = url.startsWith("file:")
    ? new Map<string, string>()
    : await fetchGraph(url, shared);
  let number = 0;
  while (`__alloclab${number}` in globalThis) number++;
  const runtime = `__alloclab${number}`;
  const tag = `${TAG}=${number}`;
  const tagged = (plain: string): string => `${plain}${plain.includes("?") ? "&" : "?"}${tag}`;
  installRuntime(runtime, probes);
  const hooks = registerHooks({
    resolve(specifier, context, next) {
      const resolved = next(specifier, context);
      const found = resolved.url;
      // Inside node_modules the runtime drops the query.
      if (specifier.endsWith(tag)) return { ...resolved, url: specifier };
      if (!context.parentURL?.endsWith(tag) || found.endsWith(tag) || shared?.(found)) {
        return resolved;
      }
      const wanted = remote.has(found) ||
        (found.startsWith("file:") && isEsModule(found, specifier));
      if (!wanted && !/^node:|\.json$/.test(found)) skipped?.(found);
      return wanted ? { ...resolved, url: tagged(found) } : resolved;
    },
    load(marked, context, next) {
      if (!marked.endsWith(tag)) return next(marked, context);
      const plain = untagged(marked);
      const given = remote.get(plain) ?? next(marked, context).source;
      if (given === null || given === undefined) return next(marked, context);
      const text = typeof given === "string" ? given : new TextDecoder().decode(given);
      const first = probes.edges;
      const patched = patch?.(text, plain) ?? text;
      const source = withProbes(patched, probes, runtime) ?? (skipped?.(plain), patched);
      probes.sources.push({ name: plain, first, count: probes.edges - first });
      return { format: "module", source, shortCircuit: true };
    },
  });
  try {
    return await import(tagged(url));
  } finally {
    hooks.deregister();
  }
}

function withProbes(source: string, probes: Probes, runtime: string): string | undefined {
  try {
    return rewrite(source, probes, runtime);
  } catch (error) {
    // The runtime either knows the syntax, and it runs without probes, or says better what is
    // wrong.
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

/** A package's file may be CommonJS, which the runtime must be left to translate. */
function isEsModule(url: string, specifier: string): boolean {
  const { pathname } = new URL(url);
  if (!SCRIPT.test(pathname)) return false;
  if (!pathname.endsWith(".js")) return true;
  try {
    const text = Deno.readTextFileSync(new URL(url));
    return /(^|[;}])\s*(import|export)[\s{*]/m.test(text) || !/\b(require|exports)\b/.test(text);
  } catch {
    return specifier.startsWith(".");
  }
}

/**
 * The hooks are not given the text of a remote module, so get it and its relative imports first.
 */
async function fetchGraph(
  root: string,
  shared: LoadOptions["shared"],
): Promise<Map<string, string>> {
  const sources = new Map<string, string>();
  const wanted = new Set([root]);
  for (const url of wanted) {
    const { default: text }: { default: string } = await import(url, { with: { type: "text" } });
    const typed = /\.m?ts$/.test(new URL(url).pathname);
    const source = typed ? stripTypeScriptTypes(text, { mode: "transform" } as object) : text;
    sources.set(url, source);
    for (const specifier of importsOf(source)) {
      if (!specifier.startsWith(".") || !SCRIPT.test(specifier)) continue;
      const { href } = new URL(specifier, url);
      if (!shared?.(href)) wanted.add(href);
    }
  }
  return sources;
}
