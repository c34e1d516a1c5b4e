import { type Code, I32, I64 } from "../../engines/wasm/rewriter/binary.ts";
import { constantOf, type Instruction } from "../../engines/wasm/rewriter/instructions.ts";
import {
  code,
  constant,
  get,
  inMemory,
  OP,
  set,
  tee,
  when,
} from "../../engines/wasm/rewriter/opcodes.ts";
import type { Hook, Pass, Rewriter, Site } from "../../engines/wasm/rewriter/rewriter.ts";
import { BELOW, EQUAL, OVER, type Probes } from "../instrument/probes.ts";
import type { FunctionEdges } from "../target/target.ts";
import type { CodeMap } from "./code_map.ts";

const COUNTERS = "alloclab.counters";
/** Holds a count for each edge that `Probes` can number, and a distance for each slot. */
const COUNTER_PAGES = 16;
/** The byte at which the edge counts end and the distances to beat begin. */
const DISTANCES = 2 ** 18;
/** The spare local that holds the last outcomes. No other pass uses one so high. */
const HISTORY = 3;
/** Each outcome doubles a comparison's sites, and few conditions have more than four parts. */
const HISTORY_LENGTH = 3;
/** In a very large module the remaining sites go one to a comparison. */
const SITES_WITH_HISTORY = 2 ** 13;
/** Constants above this are masks and hashes. The fuzzer tries sizes near 2^31 and 2^32 anyway. */
const LARGEST_CONSTANT = 2 ** 27;

const SELECTS: number[] = [OP.select, OP.selectTyped];
const CHOICES: number[] = [OP.if, OP.brIf, ...SELECTS];

const isComparison32 = (op: number): boolean => op >= OP.eq && op <= OP.geU;
const isComparison64 = (op: number): boolean => op >= OP.eq64 && op <= OP.geU64;
/** Any instruction whose result is 0 or 1, those on floats included. */
const isPredicate = (op: number): boolean => op >= OP.eqz && op <= 0x66;
/** From `i32.clz` to `i32.rotr`. */
const isArithmetic = (op: number): boolean => op >= 0x67 && op <= 0x78;

/**
 * Edge coverage and comparison feedback for optimised code. A `select` counts as a branch, as does
 * a comparison whose result goes into arithmetic; and `a - b`, `a ^ b` and arithmetic that is
 * tested against zero count as comparisons, since that is what optimisers make of `a == b`.
 * They also evaluate both sides of `a && b`, so a comparison has a site for each outcome of the three
 * before it in its basic block, which makes "b, given a" a goal again.
 *
 * Edges are counted inside the module. It also holds a copy of `probes.closest`, and calls out only
 * for a comparison that beats it, so that a list walk or a `memcpy` loop stays in Wasm.
 */
export class WasmCoverage {
  #hits: Int32Array = new Int32Array();
  #distances: Float64Array = new Float64Array();
  /** The first site of the bank in use. */
  #bank = 0;
  /** While rewriting: how many outcomes the history holds. */
  #remembered = 0;
  #memory = 0;
  #report: Code = [];

  /** The functions that got probes: all but those known to be a library's. */
  readonly functions: FunctionEdges[] = [];

  constructor(readonly probes: Probes, readonly code: CodeMap) {}

  readonly hooks: Record<string, Hook> = {
    compare: (site, left, right) => {
      const { probes } = this;
      probes.compare(this.#bank + site, left, right);
      if (probes.watch !== undefined) return;
      const slot = 3 * site + (left < right ? BELOW : left > right ? OVER : EQUAL);
      this.#distances[slot] = probes.closest[3 * this.#bank + slot]!;
    },
  };

  pass(rewriter: Rewriter): Pass {
    this.#memory = rewriter.addMemory(COUNTERS, COUNTER_PAGES);
    this.#report = rewriter.hook("compare", [I32, I32, I32]);
    const { probes, code: map } = this;
    let first: number | undefined;
    return (site) => {
      const { instruction, function: index } = site;
      if (instruction.op === OP.entry) first = map.isLibrary(index) ? undefined : probes.edges;
      if (first === undefined) return;
      this.#traceOperands(site);
      this.#countEdges(site);
      if (instruction.op === OP.const) this.#noteConstant(instruction);
      if (site.position < site.body.length - 1) return;
      const name = map.program.symbols.labelOf(index);
      const count = probes.edges - first;
      this.functions.push({ name, first, count, isReachable: map.reachable.has(index) });
    };
  }

  /**
   * Reserves the sites anew for each of `banks`, so that runs of one kind take no goal from
   * another.
   */
  attach(exports: WebAssembly.Exports, banks: number): void {
    const { buffer } = exports[COUNTERS] as WebAssembly.Memory;
    const { edges, sites } = this.probes;
    this.#hits = new Int32Array(buffer, 0, edges);
    this.#distances = new Float64Array(buffer, DISTANCES, 3 * sites);
    while (this.probes.sites < banks * sites) this.probes.newSite();
  }

  /** Starts a run that reports to one bank of sites. */
  begin(bank: number): void {
    const { watch, closest } = this.probes;
    const distances = this.#distances;
    const first = bank * distances.length;
    this.#bank = first / 3;
    distances.set(closest.subarray(first, first + distances.length));
    if (watch?.site !== undefined) {
      const slot = 3 * watch.site % distances.length;
      distances.fill(Infinity, slot, slot + 3);
    } else if (watch !== undefined) distances.fill(Infinity);
    this.#hits.fill(0);
  }

  /** Hands over the edge counts of the run. */
  flush(): void {
    this.probes.hits.set(this.#hits);
  }

  #countEdges(site: Site): void {
    const { op, index } = site.instruction;
    if (op === OP.entry) site.after(this.#count(site, 1, constant(0)));
    else if (CHOICES.includes(op)) {
      site.before(this.#count(site, 2, code(get(site.peek(I32)[0]!), OP.eqz)));
    } else if (op === OP.brTable) {
      const label = get(site.peek(I32)[0]!);
      const last = constant(index!);
      site.before(this.#count(site, index! + 1, code(label, last, label, last, OP.ltU, OP.select)));
    } else if (isPredicate(op)) {
      const next = neighbour(site, 1);
      if (CHOICES.includes(next) || next === OP.eqz) return;
      const outcome = site.spare(I32, 0);
      site.after(tee(outcome), this.#count(site, 2, get(outcome)));
    }
  }

  /** Reserves `ways` edges, and counts the one that `way` computes. */
  #count(site: Site, ways: number, way: Code): Code {
    const [first] = Array.from({ length: ways }, () => this.probes.newEdge());
    const place = site.spare(I32, 2);
    return code(
      code(way, constant(2), OP.shl, tee(place)),
      code(get(place), inMemory(OP.load, this.#memory, 4 * first!), constant(1), OP.add),
      inMemory(OP.store, this.#memory, 4 * first!),
    );
  }

  #traceOperands(site: Site): void {
    const { op } = site.instruction;
    if (isComparison32(op) || op === OP.sub || (op === OP.xor && !isInversion(site))) {
      const [left, right] = site.peek(I32, I32).map(get);
      this.#compare(site, left!, right!);
      if (op !== OP.sub) this.#remember(site, code(left!, right!, op === OP.xor ? OP.eq : op));
    } else if (isComparison64(op)) {
      const [left, right] = site.peek(I64, I64).map(get);
      this.#compare(site, code(left!, OP.wrap64), code(right!, OP.wrap64));
      this.#remember(site, code(left!, right!, op));
    } else if (op === OP.brTable || op === OP.eqz || CHOICES.includes(op)) {
      const source = neighbour(site, -1);
      const tested = isArithmetic(source) && source !== OP.sub && source !== OP.xor;
      if (tested || op === OP.brTable) this.#compare(site, get(site.peek(I32)[0]!), constant(0));
    }
    // A condition that was worked out earlier is one more part of what the block decides.
    if (SELECTS.includes(op) && !isPredicate(neighbour(site, -1))) {
      this.#remember(site, code(get(site.peek(I32)[0]!), OP.eqz));
    }
    // Every opcode up to here changes the flow of control.
    if (op <= OP.callIndirect) this.#remembered = 0;
  }

  /** Keeps an outcome for the comparisons that follow it with no branch in between. */
  #remember(site: Site, outcome: Code): void {
    const history = site.spare(I32, HISTORY);
    const room = this.probes.sites < SITES_WITH_HISTORY;
    this.#remembered = room ? Math.min(this.#remembered + 1, HISTORY_LENGTH) : 0;
    const mask = constant(2 ** this.#remembered - 1);
    site.before(get(history), constant(1), OP.shl, outcome, OP.add, mask, OP.and, set(history));
  }

  /** Operands count as signed, so that `size - 1000` lies near 0 from both sides. */
  #compare(site: Site, left: Code, right: Code): void {
    const [first] = Array.from({ length: 2 ** this.#remembered }, () => this.probes.newSite());
    const history = this.#remembered > 0 ? get(site.spare(I32, HISTORY)) : constant(0);
    const over = code(left, right, OP.gtS);
    const distance = code(left, right, OP.sub, right, left, OP.sub, over, OP.select);
    const slot = code(history, constant(3), OP.mul, over, OP.add, left, right, OP.geS, OP.add);
    site.before(
      code(distance, OP.toFloat, slot, constant(3), OP.shl),
      code(inMemory(OP.loadFloat, this.#memory, DISTANCES + 24 * first!), OP.ltFloat),
      when(constant(first!), history, OP.add, left, right, this.#report),
    );
  }

  #noteConstant(instruction: Instruction): void {
    // Negative ones count too: `size - 1000` is compiled as `size + -1000`.
    const value = Math.abs(constantOf(instruction));
    if (value <= LARGEST_CONSTANT) this.probes.constants.add(value);
  }
}

/** The opcode before or after this one. A value passes through a `local.tee` on its way here. */
function neighbour({ body, position }: Site, direction: 1 | -1): number {
  let at = position + direction;
  while (body[at]?.op === OP.localTee) at += direction;
  return body[at]?.op ?? OP.end;
}

/** `~x` is written as an exclusive or with -1. */
function isInversion({ body, position }: Site): boolean {
  const { op, bytes } = body[position - 1]!;
  return op === OP.const && bytes[1] === 0x7f;
}
