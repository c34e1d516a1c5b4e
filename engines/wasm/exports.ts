/** Finds the function that plays each part, and checks its type. */
import type { Given } from "../subject/limits.ts";
import { I32 } from "./rewriter/binary.ts";
import type { FunctionType, Layout } from "./rewriter/layout.ts";

/** Export names. */
export interface ExportNames {
  readonly memory: string;
  readonly malloc: string;
  readonly free: string;
  readonly realloc?: string;
  readonly alignedAlloc?: string;
  readonly calloc?: string;
  readonly usableSize?: string;
  /** Takes the arena. */
  readonly heapInit?: string;
  readonly heapGrow?: string;
  readonly heapCheck?: string;
  readonly queries: readonly string[];
  /** Called in this order before anything else. */
  readonly init: readonly string[];
}

/** How a module is called. */
export interface Interface {
  readonly names: ExportNames;
  /** `rust` where the functions take sizes and alignments as those of `GlobalAlloc` do. */
  readonly convention: "c" | "rust";
  /** Why exports with a known name are not used. */
  readonly unused: readonly string[];
}

/** The name that each option stands for when it is not given. */
const USUAL_NAMES = {
  memory: "memory",
  malloc: "malloc",
  free: "free",
  realloc: "realloc",
  aligned_alloc: "aligned_alloc",
  calloc: "calloc",
  usable_size: "malloc_usable_size",
  init: "heap_init",
  grow: "heap_grow",
  check: "heap_check",
} as const;
type Role = keyof typeof USUAL_NAMES;

export const EXPORT_OPTIONS: readonly string[] = [...Object.keys(USUAL_NAMES), "query"];

const PARAMETERS = {
  c: { malloc: ["size"], free: ["pointer"], realloc: ["pointer", "size"] },
  rust: {
    malloc: ["size", "align"],
    free: ["pointer", "size", "align"],
    realloc: ["pointer", "size", "align", "new_size"],
  },
};
const RANGE = ["start", "size"];
const POINTER = "a pointer";
/** A message lists no more of a module's exports. */
const LISTED = 8;

class ExportFinder {
  readonly unused: string[] = [];

  constructor(readonly layout: Layout, readonly given: Given) {}

  nameOf(role: Role): string {
    return this.given[role] ?? USUAL_NAMES[role];
  }

  find(name: string, option: string, kind = "function"): string {
    const { exports } = this.layout;
    if (exports.get(name)?.kind === kind) return name;
    const present = [...exports].filter(([, entry]) => entry.kind === kind)
      .map(([exported]) => JSON.stringify(exported));
    const listed = present.slice(0, LISTED).join(", ") +
      (present.length > LISTED ? " and more" : "");
    const advice = present.length > 0
      ? `it has ${listed} (choose one with the option ${option}=NAME)`
      : `link it with -Wl,--export=${name}`;
    throw new Error(`it exports no ${kind} "${name}"; ${advice}`);
  }

  typeOf(name: string, option: string): FunctionType {
    return this.layout.functions[this.layout.exports.get(this.find(name, option))!.index]!;
  }

  needed(role: Role, parameters: readonly string[], result?: string): string {
    const misfit = this.#misfit(role, parameters, result);
    if (misfit !== undefined) throw new Error(misfit);
    return this.nameOf(role);
  }

  optional(role: Role, parameters: readonly string[], result?: string): string | undefined {
    const isWanted = role in this.given || this.layout.exports.has(USUAL_NAMES[role]);
    if (this.given[role] === "none" || !isWanted) return undefined;
    return this.needed(role, parameters, result);
  }

  /** As `optional`, but an export that only happens to have the usual name is left alone. */
  ifFitting(role: Role, parameters: readonly string[], result?: string): string | undefined {
    if (role in this.given) return this.optional(role, parameters, result);
    if (this.layout.exports.get(USUAL_NAMES[role])?.kind !== "function") return undefined;
    const misfit = this.#misfit(role, parameters, result);
    if (misfit === undefined) return USUAL_NAMES[role];
    this.unused.push(`${misfit}, so it is not called`);
    return undefined;
  }

  query(name: string): string {
    if (this.typeOf(name, "query").params.length === 0) return name;
    throw new Error(`the query "${name}" must take no parameters`);
  }

  #misfit(role: Role, parameters: readonly string[], result?: string): string | undefined {
    const name = this.nameOf(role);
    const { params, results } = this.typeOf(name, role);
    const isRead = result !== undefined || parameters === RANGE || role === "check";
    const fits = params.length === parameters.length &&
      (result === undefined || results.length === 1) &&
      (!isRead || results.length <= 1) &&
      (isRead ? [...params, ...results] : params).every((type) => type === I32);
    const wanted = `(${parameters.join(", ")})${result ? ` and return ${result}` : ""}`;
    return fits ? undefined : `"${name}" must take ${wanted}, with 32-bit integers only`;
  }
}

export function findExports(
  layout: Layout,
  given: Given,
  constructors: readonly string[],
): Interface {
  const finder = new ExportFinder(layout, given);
  const arity = (role: Role): number => finder.typeOf(finder.nameOf(role), role).params.length;
  const convention = arity("malloc") === 2 && arity("free") > 1 ? "rust" : "c";
  const wanted = PARAMETERS[convention];
  const isPlainInit = (given.init ?? "none") !== "none" && arity("init") === 0;
  // Beside a malloc that was passed over, these are the C library's and belong to another heap.
  const hasTwoHeaps = finder.nameOf("malloc") !== "malloc" && layout.exports.has("malloc");
  const ofThisHeap = (role: Role, parameters: string[], result: string): string | undefined =>
    hasTwoHeaps && !(role in given) ? undefined : finder.ifFitting(role, parameters, result);
  const names = {
    malloc: finder.needed("malloc", wanted.malloc, POINTER),
    free: finder.needed("free", wanted.free),
    realloc: finder.optional("realloc", wanted.realloc, POINTER),
    alignedAlloc: finder.optional("aligned_alloc", ["align", "size"], POINTER),
    calloc: ofThisHeap("calloc", ["count", "size"], POINTER),
    usableSize: ofThisHeap("usable_size", ["pointer"], "a size"),
    heapInit: isPlainInit ? undefined : finder.ifFitting("init", RANGE),
    heapGrow: finder.ifFitting("grow", RANGE),
    heapCheck: finder.ifFitting("check", []),
    queries: (given.query ?? "none") === "none"
      ? []
      : given.query!.split("+").map((name) => finder.query(name)),
    init: [...new Set([...constructors, ...(isPlainInit ? [given.init!] : [])])],
    memory: finder.find(finder.nameOf("memory"), "memory", "memory"),
  };
  if (names.heapGrow !== undefined && names.heapInit === undefined) {
    const fault = `"${names.heapGrow}" needs a heap_init(start, size) to give the first range`;
    if ("grow" in given) throw new Error(fault);
    finder.unused.push(`${fault}, so it is not called`);
    names.heapGrow = undefined;
  }
  return { names, convention, unused: finder.unused };
}
