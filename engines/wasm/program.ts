import { parseSize } from "../../support/size.ts";
import { suggest } from "../../support/suggest.ts";
import { I32, PAGE, Unsupported } from "./rewriter/binary.ts";
import { isProvided } from "./host.ts";
import { type Layout, MAX_PAGES, readLayout } from "./rewriter/layout.ts";
import { OP } from "./rewriter/opcodes.ts";
import { Rewriter, type Rewritten } from "./rewriter/rewriter.ts";
import { countSteps } from "./steps.ts";

/** A module that has been checked to be an allocator, and how to call it. */
export interface Program {
  readonly label: string;
  readonly layout: Layout;
  /** The module with a step count and no other change. */
  readonly counted: Rewritten;
  /** Whether it has a `memory.grow` and room for it. */
  readonly canGrow: boolean;
  /** Export names. */
  readonly names: {
    readonly memory: string;
    readonly malloc: string;
    readonly free: string;
    readonly realloc?: string;
    readonly alignedAlloc?: string;
    /** Called in this order before anything else. */
    readonly init: readonly string[];
  };
  /** `rust` where the functions take sizes and alignments as those of `GlobalAlloc` do. */
  readonly convention: "c" | "rust";
  /** What `malloc` promises. */
  readonly naturalAlign: number;
  /** Whether freeing everything should give the fresh heap back. */
  readonly coalesces: boolean;
}

const OPTIONS = [
  "memory",
  "malloc",
  "free",
  "realloc",
  "aligned_alloc",
  "init",
  "align",
  "coalesce",
];

const PARAMETERS = {
  c: { malloc: ["size"], free: ["pointer"], realloc: ["pointer", "size"] },
  rust: {
    malloc: ["size", "align"],
    free: ["pointer", "size", "align"],
    realloc: ["pointer", "size", "align", "new_size"],
  },
};

/** How far {@linkcode Program.counted} may grow: the default arena and a little more. */
const COUNTED_PAGES = 1040;

type Given = Readonly<Record<string, string>>;

/** Reads and checks a `.wasm` file. Each refusal is one line that names `label` and the cause. */
export async function loadProgram(url: URL, given: Given, label: string): Promise<Program> {
  try {
    return parseProgram(await Deno.readFile(url), given, label);
  } catch (error) {
    throw new TypeError(`Cannot load "${label}": ${describe(error as Error)}`, { cause: error });
  }
}

function describe(error: Error): string {
  if (error instanceof Deno.errors.NotFound) return "there is no such file";
  if (error instanceof Unsupported) return `the lab cannot rewrite a module with ${error.message}`;
  if (!(error instanceof WebAssembly.CompileError)) return error.message;
  return `it is not valid WebAssembly (${error.message.replace("WebAssembly.Module(): ", "")})`;
}

function parseProgram(bytes: Uint8Array<ArrayBuffer>, given: Given, label: string): Program {
  const unknown = Object.keys(given).find((option) => !OPTIONS.includes(option));
  if (unknown !== undefined) {
    throw new Error(`unknown option "${unknown}": ${suggest(unknown, OPTIONS)}`);
  }
  if (bytes[6] === 1 && bytes[0] === 0) {
    throw new Error("it is a component; give the core module in it");
  }
  checkImports(new WebAssembly.Module(bytes));
  const layout = readLayout(bytes);
  const { names, convention } = findExports(layout, given);
  if (layout.memories.length > 1) throw new Unsupported("several memories");
  const { initial } = layout.memories[0]!;
  if (initial > MAX_PAGES) {
    throw new Error(`its memory starts at ${initial * PAGE} bytes, and the limit is 2 GiB`);
  }
  const naturalAlign = parseSize(given.align ?? "8", "align");
  if (!Number.isInteger(Math.log2(naturalAlign)) || naturalAlign > PAGE) {
    throw new Error(`align must be a power of two up to 64K, received "${given.align}"`);
  }
  if (!["yes", "no"].includes(given.coalesce ?? "yes")) {
    throw new Error(`coalesce must be yes or no, received "${given.coalesce}"`);
  }
  const coalesces = given.coalesce !== "no";
  return { label, layout, names, convention, naturalAlign, coalesces, ...withStepCount(layout) };
}

/** Also reads every instruction, so that what the lab cannot rewrite is refused on loading. */
function withStepCount(layout: Layout): Pick<Program, "counted" | "canGrow"> {
  const { initial, maximum } = layout.memories[0]!;
  const rewriter = new Rewriter(layout);
  rewriter.limitMemory(initial, Math.min(maximum, initial + COUNTED_PAGES));
  let canGrow = false;
  rewriter.rewrite([countSteps(rewriter), ({ instruction }) => {
    canGrow ||= instruction.op === OP.memoryGrow && maximum > initial;
  }]);
  return { counted: rewriter.compile(), canGrow };
}

function checkImports(module: WebAssembly.Module): void {
  if (WebAssembly.Module.customSections(module, "linking").length > 0) {
    throw new Error("it is an object file; link it, with -Wl,--no-entry in place of -c");
  }
  const missing = WebAssembly.Module.imports(module).find((entry) => !isProvided(entry));
  if (missing) {
    const name = JSON.stringify(`${missing.module}.${missing.name}`);
    throw new Error(`it imports the ${missing.kind} ${name}, which it must define itself`);
  }
}

function findExports(layout: Layout, given: Given): Pick<Program, "names" | "convention"> {
  const find = (role: string, kind: string): string => {
    const name = given[role] ?? role;
    if (layout.exports.get(name)?.kind === kind) return name;
    const present = [...layout.exports].filter(([, entry]) => entry.kind === kind)
      .map(([exported]) => JSON.stringify(exported));
    const listed = present.slice(0, 8).join(", ") + (present.length > 8 ? " and more" : "");
    const advice = present.length > 0
      ? `it has ${listed} (choose one with the option ${role}=NAME)`
      : `link it with -Wl,--export=${name}`;
    throw new Error(`it exports no ${kind} "${name}"; ${advice}`);
  };
  const signature = (name: string): Layout["functions"][number] =>
    layout.functions[layout.exports.get(name)!.index]!;
  const needed = (role: string, parameters: string[], returns: boolean): string => {
    const name = find(role, "function");
    const { params, results } = signature(name);
    const types = returns ? [...params, ...results] : params;
    if (
      params.length !== parameters.length || (returns && results.length !== 1) ||
      types.some((type) => type !== I32)
    ) {
      const wanted = `(${parameters.join(", ")})${returns ? " and return a pointer" : ""}`;
      throw new Error(`"${name}" must take ${wanted}, with 32-bit integers only`);
    }
    return name;
  };
  const optional = (role: string, parameters: string[]): string | undefined =>
    given[role] !== "none" && (role in given || layout.exports.has(role))
      ? needed(role, parameters, true)
      : undefined;

  const takesLayout = signature(find("malloc", "function")).params.length === 2 &&
    signature(find("free", "function")).params.length > 1;
  const convention = takesLayout ? "rust" : "c";
  const wanted = PARAMETERS[convention];
  const constructors = ["_initialize", "__wasm_call_ctors"]
    .filter((name) => layout.exports.get(name)?.kind === "function").slice(0, 1);
  const names = {
    malloc: needed("malloc", wanted.malloc, true),
    free: needed("free", wanted.free, false),
    realloc: optional("realloc", wanted.realloc),
    alignedAlloc: optional("aligned_alloc", ["align", "size"]),
    init: [...new Set([...constructors, ...("init" in given ? [needed("init", [], false)] : [])])],
    memory: find("memory", "memory"),
  };
  return { names, convention };
}
