import { fileURLToPath, pathToFileURL } from "node:url";

const TESTDATA = fileURLToPath(new URL("testdata/", import.meta.url));

const CLANG = Deno.env.get("CLANG") ?? "clang";

/** An optimised module with no C library. */
export const NAMED = ["--target=wasm32", "-O2", "-nostdlib", "-fno-builtin", "-Wl,--no-entry"];
/** The same, stripped. */
export const BARE = [...NAMED, "-Wl,-s"];
/** The same as a WASI reactor. */
export const REACTOR = ["--target=wasm32-wasi", "-O2", "-mexec-model=reactor", "-Wl,-s"];
/** With an empty source, a reactor that is wasi-libc's dlmalloc. */
export const DLMALLOC = [
  ...REACTOR,
  "-Wl,--export=malloc,--export=free,--export=realloc,--export=aligned_alloc",
];

let folder: string | undefined;
let built = 0;
const compiled = new Map<string, URL>();

/** Returns the URL of a new `.wasm` file in a folder that is removed on exit. */
export function scratchFile(): URL {
  if (folder === undefined) {
    const made = folder = Deno.makeTempDirSync({ prefix: "alloclab-wasm-" });
    addEventListener("unload", () => Deno.removeSync(made, { recursive: true }));
  }
  return pathToFileURL(`${folder}/module${built++}.wasm`);
}

function compile(command: string, source: string, extension: string, flags: string[]): URL {
  const key = JSON.stringify([source, flags]);
  const url = compiled.get(key) ?? scratchFile();
  if (compiled.has(key)) return url;
  const output = fileURLToPath(url);
  const input = output.replace(/wasm$/, extension);
  Deno.writeTextFileSync(input, source);
  const args = [input, ...flags, "-o", output];
  const { success, stderr } = new Deno.Command(command, { args }).outputSync();
  if (!success) throw new Error(`${command} failed: ${new TextDecoder().decode(stderr)}`);
  compiled.set(key, url);
  return url;
}

/** Compiles C with `$CLANG`, or else `clang`. */
export function buildC(source: string, flags: readonly string[] = BARE): URL {
  return compile(CLANG, source, "c", ["-w", "-I", TESTDATA, ...flags]);
}

/** Compiles Rust with the first `rustc` that has the target; rustup's may hide Debian's. */
export function buildRust(source: string, more: readonly string[] = []): URL {
  const target = ["--target=wasm32-unknown-unknown", "--crate-type=cdylib"];
  const flags = [...target, "--edition=2021", "-O", ...more];
  try {
    return compile("rustc", source, "rs", flags);
  } catch {
    return compile("/usr/bin/rustc", source, "rs", flags);
  }
}

/** Assembles the text format with `wat2wasm`. */
export function buildWat(source: string): URL {
  return compile("wat2wasm", source, "wat", []);
}

/** The source of one of the small allocators in testdata/cases/. */
export function caseSource(file: string): string {
  return Deno.readTextFileSync(`${TESTDATA}cases/${file}`);
}

/** Builds one of those, with its names. `more` holds flags, and functions to export. */
export function buildCase(file: string, ...more: string[]): URL {
  if (file.endsWith(".wat")) return buildWat(caseSource(file));
  const flags = more.map((word) => word.startsWith("-") ? word : `-Wl,--export=${word}`);
  return compile(CLANG, caseSource(file), file.split(".")[1]!, ["-w", ...NAMED, ...flags]);
}

/** The source of one of the sound allocators in testdata/. */
export function sourceOf(name: "tags" | "ordered" | "buddy" | "arena"): string {
  return Deno.readTextFileSync(`${TESTDATA}${name}.c`);
}

/** Replaces text that must occur exactly once. */
export function patched(source: string, from: string, to: string): string {
  const parts = source.split(from);
  if (parts.length !== 2) throw new Error(`"${from}" occurs ${parts.length - 1} times, not once`);
  return parts.join(to);
}

const TOOLS = {
  clang: { needs: "clang and lld", probe: () => buildC("") },
  wasi: { needs: "clang, lld and wasi-libc", probe: () => buildC("", DLMALLOC) },
  wat: { needs: "wabt", probe: () => buildWat("(module)") },
  rust: { needs: "rustc with the wasm32 target", probe: () => buildRust("") },
};
const lacking = new Map<string, string | undefined>();

/** Names what has to be installed before `tool` can be used, if anything. */
export function missing(tool: keyof typeof TOOLS): string | undefined {
  if (!lacking.has(tool)) {
    try {
      TOOLS[tool].probe();
      lacking.set(tool, undefined);
    } catch {
      lacking.set(tool, TOOLS[tool].needs);
    }
  }
  return lacking.get(tool);
}

/** Declares a test that is skipped, with the reason in its name, where `tool` is missing. */
export function testWith(tool: keyof typeof TOOLS, name: string, fn: () => Promise<void>): void {
  const needs = missing(tool);
  Deno.test({ name: needs ? `${name} (needs ${needs})` : name, ignore: needs !== undefined, fn });
}
