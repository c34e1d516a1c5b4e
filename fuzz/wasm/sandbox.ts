import { type Code, I32, PAGE } from "../../engines/wasm/rewriter/binary.ts";
import { ShownMemory, simulateGrowth } from "../../engines/wasm/growth.ts";
import { Instance } from "../../engines/wasm/instance.ts";
import { code, constant, get, inMemory, OP, when } from "../../engines/wasm/rewriter/opcodes.ts";
import type { Program } from "../../engines/wasm/program.ts";
import { type Hook, type Pass, Rewriter } from "../../engines/wasm/rewriter/rewriter.ts";
import { GRANULE_BITS, Snapshot } from "../../engines/wasm/snapshot.ts";
import { fixedAddress } from "./code_map.ts";

const DIRTY = "alloclab.dirty";

/** How a module is to be run. */
export interface SandboxPlan {
  readonly mostPages: number;
  /** If given, only these are the module's and are restored. It is shown all the rest as well. */
  readonly ownPages?: number;
  /** Adds the passes that call `hooks`. */
  instrument(rewriter: Rewriter): Pass[];
  readonly hooks: Readonly<Record<string, Hook>>;
  /** Turns what the constructors throw into what each `reset` will. */
  explain?(error: unknown): unknown;
}

/**
 * One instance that can be put back as it was after its constructors, at a cost that depends on
 * what a run wrote. A real memory cannot shrink, so it has its greatest length from the start, and
 * the module is shown a length of ours, against which its accesses are checked.
 */
export class Sandbox {
  readonly instance: Instance;
  readonly memory = new ShownMemory();
  /** The length that the module declares. */
  readonly firstPages: number;
  readonly #all: Uint8Array;
  readonly #dirty: Uint8Array;
  /** The same marks, to skip the clean ones eight at a time. */
  readonly #dirtyEights: Float64Array;
  readonly mostPages: number;
  #saved: { snapshot: Snapshot; pages: number } | undefined;
  #failure: { error: unknown } | undefined;

  constructor(program: Program, readonly plan: SandboxPlan) {
    const { mostPages, ownPages, instrument, hooks } = plan;
    const rewriter = new Rewriter(program.layout);
    rewriter.keepGlobals();
    this.mostPages = mostPages;
    this.firstPages = program.layout.memories[0]!.initial;
    const { pass, length } = simulateGrowth(rewriter, mostPages);
    const checked = mostPages > this.firstPages && ownPages === undefined ? length : undefined;
    rewriter.rewrite([pass, ...instrument(rewriter), confine(rewriter, checked)]);
    const wrote = (address: number, length: number): void => this.wrote(address, length);
    this.instance = new Instance(
      program,
      rewriter.compile(),
      { ...hooks, ...this.#hooks() },
      wrote,
    );
    const { exports, bytes } = this.instance;
    this.#all = bytes;
    this.#dirty = new Uint8Array((exports[DIRTY] as WebAssembly.Memory).buffer);
    this.#dirtyEights = new Float64Array(this.#dirty.buffer);
    this.memory.attach(bytes, exports, this.firstPages);
  }

  /** Must be told of each write that does not come from the module. */
  wrote(address: number, length: number): void {
    const last = Math.min(address + length - 1, this.#all.length - 1) >> GRANULE_BITS;
    for (let granule = address >>> GRANULE_BITS; granule <= last; granule++) {
      this.#dirty[granule] = 1;
    }
  }

  /** Copies for the module, and traps where it would. */
  copy(target: number, source: number, length: number): void {
    if (Math.max(target, source) + length > this.memory.bytes.byteLength) outside();
    this.#all.copyWithin(target, source, source + length);
    this.wrote(target, length);
  }

  /** Makes the instance fresh. The first call runs its constructors, and so may throw. */
  reset(): void {
    if (this.#failure) throw this.#failure.error;
    if (this.#saved) return this.#restore(this.#saved.snapshot, this.#saved.pages);
    const { memory, plan: { ownPages, explain } } = this;
    memory.maxPages = ownPages ?? this.mostPages;
    try {
      this.instance.initialize();
    } catch (error) {
      this.#failure = { error: explain?.(error) ?? error };
      throw this.#failure.error;
    }
    if (ownPages !== undefined) memory.pages = memory.maxPages = this.mostPages;
    this.save();
  }

  /** Makes the present state the fresh one. */
  save(): void {
    this.#saved = {
      snapshot: new Snapshot(this.instance, this.#ownBytes),
      pages: this.memory.pages,
    };
  }

  get #ownBytes(): number {
    return (this.plan.ownPages ?? this.memory.pages) * PAGE;
  }

  #restore(snapshot: Snapshot, pages: number): void {
    const eights = this.#dirtyEights;
    const dirty = this.#dirty;
    const end = this.#ownBytes >>> (GRANULE_BITS + 3);
    for (let i = 0; i < end; i++) {
      if (eights[i] === 0) continue;
      for (let granule = 8 * i; granule < 8 * i + 8; granule++) {
        if (dirty[granule] !== 0) snapshot.restoreGranule(granule);
      }
      eights[i] = 0;
    }
    snapshot.restoreGlobals();
    this.memory.pages = pages;
    this.instance.host.output = "";
    this.instance.giveUps = 0;
  }

  #hooks(): Record<string, Hook> {
    const check = (address: number, length: number): void => {
      if ((address >>> 0) + (length >>> 0) > this.memory.bytes.byteLength) outside();
    };
    return {
      outside,
      reading: check,
      writing: (address, length) => {
        check(address, length);
        this.wrote(address, length);
      },
      grow: this.memory.grow,
    };
  }
}

function outside(): never {
  throw new WebAssembly.RuntimeError("memory access out of bounds");
}

/** Marks what the module writes, and keeps it within `length` where the memory is longer. */
function confine(rewriter: Rewriter, length: Code | undefined): Pass {
  const firstBytes = rewriter.layout.memories[0]!.initial * PAGE;
  const dirty = rewriter.addMemory(DIRTY, 2 ** (32 - GRANULE_BITS) / PAGE);
  const trap = when(rewriter.hook("outside", []));
  const reading = rewriter.hook("reading", [I32, I32]);
  const writing = rewriter.hook("writing", [I32, I32]);
  return (site) => {
    const { op, access } = site.instruction;
    if (access && (length || access.writes)) {
      const base = get(site.peek(I32, ...access.operands)[0]!);
      // These sums wrap only where the access itself traps.
      const sum = (more: number): Code => code(base, constant(more), OP.add);
      const fixed = fixedAddress(site.body, site.position) ?? Infinity;
      if (length && fixed + access.width > firstBytes) {
        site.before(sum(access.offset + access.width), length, OP.gtU, trap);
      }
      if (!access.writes) return;
      site.before(sum(access.offset), constant(GRANULE_BITS), OP.shrU);
      site.before(constant(1), inMemory(OP.store8, dirty, 0));
    } else if (op === OP.memoryCopy || op === OP.memoryFill || op === OP.memoryInit) {
      const [target, source, count] = site.peek(I32, I32, I32).map(get);
      if (op === OP.memoryCopy) site.before(source!, count!, reading);
      site.before(target!, count!, writing);
    }
  };
}
