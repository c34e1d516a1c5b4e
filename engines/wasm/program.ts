import { parseSize } from "../../support/size.ts";
import { type Given, type Limits, readLimits, wordOf } from "../subject/limits.ts";
import { constructorsOf, unwrapExports } from "./constructors.ts";
import { Symbols } from "./debug/symbols.ts";
import { EXPORT_OPTIONS, findExports, type Interface } from "./exports.ts";
import { noteDenials } from "./growth.ts";
import { isProvided } from "./host.ts";
import { PAGE, Unsupported } from "./rewriter/binary.ts";
import { type Layout, MAX_PAGES, readLayout } from "./rewriter/layout.ts";
import { OP } from "./rewriter/opcodes.ts";
import { type Pass, Rewriter, type Rewritten } from "./rewriter/rewriter.ts";
import { countSteps } from "./steps.ts";

/** A module that has been checked to be an allocator, and how to call it. */
export interface Program extends Interface {
  readonly label: string;
  readonly layout: Layout;
  readonly symbols: Symbols;
  /** The module with a step count and no other change. */
  readonly counted: Rewritten;
  /** Whether it has a `memory.grow`, and whether its limit also leaves room for that. */
  readonly callsGrow: boolean;
  readonly canGrow: boolean;
  /** Whether its first global is used as a stack pointer is. */
  readonly hasStack: boolean;
  /** What `malloc` promises. */
  readonly naturalAlign: number;
  readonly limits: Limits;
  /** The accesses that the trespass oracle looks at. */
  readonly trespass: "all" | "writes" | "none";
}

/** Unoptimised code takes this many instructions to open a frame. */
const FRAME_OPENING = 8;
const OPTIONS = [...EXPORT_OPTIONS, "align", "trespass"];

/** How far {@linkcode Program.counted} may grow: the default arena and a little more. */
const COUNTED_PAGES = 1040;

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
  const limits = readLimits(given, OPTIONS);
  if (bytes[6] === 1 && bytes[0] === 0) {
    throw new Error("it is a component; give the core module in it");
  }
  const module = new WebAssembly.Module(bytes);
  checkImports(module);
  const original = readLayout(bytes);
  const layout = unwrapExports(original, new Symbols(module, original.exports));
  const called = findExports(layout, given, constructorsOf(layout, original));
  if (layout.memories.length > 1) throw new Unsupported("several memories");
  const { initial } = layout.memories[0]!;
  if (initial > MAX_PAGES) {
    throw new Error(`its memory starts at ${initial * PAGE} bytes, and the limit is 2 GiB`);
  }
  const naturalAlign = parseSize(given.align ?? "8", "align");
  if (!Number.isInteger(Math.log2(naturalAlign)) || naturalAlign > PAGE) {
    throw new Error(`align must be a power of two up to 64K, received "${given.align}"`);
  }
  return {
    label,
    layout,
    symbols: new Symbols(module, layout.exports),
    ...called,
    naturalAlign,
    limits,
    trespass: wordOf(given, "trespass", ["all", "writes", "none"]),
    ...withStepCount(layout, called.names.heapInit !== undefined),
  };
}

/** Also reads every instruction, so that what the lab cannot rewrite is refused on loading. */
function withStepCount(
  layout: Layout,
  takesArena: boolean,
): Pick<Program, "counted" | "callsGrow" | "canGrow" | "hasStack"> {
  const { initial, maximum } = layout.memories[0]!;
  const rewriter = new Rewriter(layout);
  rewriter.limitMemory(
    initial,
    Math.min(takesArena ? MAX_PAGES : maximum, initial + COUNTED_PAGES),
  );
  let callsGrow = false;
  let hasStack = false;
  const read: Pass = ({ instruction: { op, index }, body, position }) => {
    callsGrow ||= op === OP.memoryGrow;
    // A frame is opened by subtracting its size.
    hasStack ||= op === OP.globalGet && index === 0 &&
      body.slice(position, position + FRAME_OPENING).some((next) => next.op === OP.sub);
  };
  rewriter.rewrite([countSteps(rewriter), noteDenials(rewriter), read]);
  const canGrow = callsGrow && maximum > initial;
  return { counted: rewriter.compile(), callsGrow, canGrow, hasStack };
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
