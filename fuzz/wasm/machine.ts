import type { Allocator } from "../../engines/allocator.ts";
import { directAllocator, result, SIZE_MAX } from "../../engines/wasm/allocators.ts";
import { describeFrame } from "../../engines/wasm/debug/symbols.ts";
import {
  EndlessGrowth,
  type Instance,
  isTrap,
  type WasmFunction,
} from "../../engines/wasm/instance.ts";
import type { Program } from "../../engines/wasm/program.ts";
import { PAGE } from "../../engines/wasm/rewriter/binary.ts";
import { countSteps, SET_UP_STEPS, TAKE_STEPS, TICK } from "../../engines/wasm/steps.ts";
import { Probes } from "../instrument/probes.ts";
import { type Oracle, Violation } from "../oracles/violation.ts";
import type { HeapExtras, Query } from "../target/target.ts";
import { CodeMap } from "./code_map.ts";
import { COPY, divertCopies } from "./copies.ts";
import { WasmCoverage } from "./coverage.ts";
import { Sandbox, type SandboxPlan } from "./sandbox.ts";
import { checkAccesses, Shadow, SUSPECT } from "./shadow.ts";
import { TrespassOracle } from "./trespass.ts";

/** The step limit allows for a call that goes through a heap of this size a byte at a time. */
const PLAIN_STEPS_HEAP = 2 ** 23;

/** How the module's memory is laid out. */
export interface MachinePlan extends Pick<SandboxPlan, "mostPages" | "ownPages"> {
  /** Sets of comparison sites, for kinds of run that must not take goals from one another. */
  readonly banks: number;
  /** The lowest address that it hands out, if that is known. */
  readonly lowest?: number;
}

/**
 * A module with probes and checks in its code. Its functions throw a `Violation` for whatever the
 * module does wrong, so any other error is the lab's.
 */
export class Machine {
  readonly probes = new Probes();
  readonly coverage: WasmCoverage;
  readonly sandbox: Sandbox;
  readonly instance: Instance;
  readonly trespass: TrespassOracle | undefined;
  readonly allocator: Allocator;
  readonly extras: HeapExtras;
  readonly notes: string[] = [];
  readonly #code: CodeMap;
  readonly #takeSteps: () => number;
  #isRehearsing = false;

  constructor(readonly program: Program, readonly plan: MachinePlan) {
    const { mostPages, ownPages, banks, lowest } = plan;
    const { names, trespass } = program;
    this.#code = new CodeMap(program);
    const ownEnd = ownPages === undefined ? lowest ?? 0 : ownPages * PAGE;
    const data = { start: this.#code.nullEnd, end: ownEnd };
    const coverage = this.coverage = new WasmCoverage(this.probes, this.#code);
    this.sandbox = new Sandbox(program, {
      mostPages,
      ownPages,
      instrument: (rewriter) => [
        countSteps(rewriter),
        coverage.pass(rewriter),
        divertCopies(rewriter, program, this.#code.copiers),
        ...trespass === "none"
          ? []
          : [checkAccesses(rewriter, mostPages, trespass === "all", data)],
      ],
      hooks: { ...coverage.hooks, tick: this.#tick, [SUSPECT]: this.#suspect, [COPY]: this.#copy },
      explain: (error) => this.#explain(error),
    });
    const { exports, calls } = this.instance = this.sandbox.instance;
    coverage.attach(exports, banks);
    this.#takeSteps = exports[TAKE_STEPS] as () => number;
    if (trespass !== "none") {
      this.trespass = new TrespassOracle(new Shadow(exports), trespass === "all");
      this.trespass.nullEnd = Math.min(this.#code.nullEnd, lowest ?? Infinity);
    }
    const watched = (call?: WasmFunction): WasmFunction | undefined => call && this.watched(call);
    this.allocator = directAllocator(program, {
      malloc: this.watched(calls.malloc),
      free: this.watched(calls.free),
      realloc: watched(calls.realloc),
      alignedAlloc: watched(calls.alignedAlloc),
    });
    const calloc = watched(calls.calloc);
    const usableSize = names.usableSize === undefined ? undefined : this.exported(names.usableSize);
    this.extras = {
      calloc: calloc &&
        ((count, size) => count > SIZE_MAX || size > SIZE_MAX ? -1 : result(calloc(count, size))),
      usableSize: usableSize && ((address) => usableSize(address) >>> 0),
      checks: [
        ...names.heapCheck === undefined ? [] : [this.#ownCheck(names.heapCheck)],
        ...names.queries.map((name) => ({ name, run: this.exported(name) })),
      ],
      sanitizer: this.trespass,
      giveUps: () => this.instance.giveUps,
    };
  }

  /** Puts the module back as it was after its constructors. */
  reset(): void {
    this.trespass?.reset();
    this.sandbox.reset();
    this.#takeSteps();
  }

  /**
   * Runs the constructors and then `firstCalls`, with all the time that a set-up may take. Returns
   * the steps of the latter, or 0 if they fail, as they will again under the oracles.
   */
  rehearse(firstCalls: () => void): number {
    const { probes } = this;
    this.#isRehearsing = true;
    try {
      probes.allow(SET_UP_STEPS);
      this.reset();
      probes.allow(SET_UP_STEPS);
      firstCalls();
      return probes.spent;
    } catch (error) {
      if (error instanceof Violation) return 0;
      throw error;
    } finally {
      this.#isRehearsing = false;
      probes.allow(Infinity);
    }
  }

  /** Asks for a byte and frees it, which is when some allocators set themselves up. */
  serveOne(): void {
    const address = this.allocator.alloc(1, 1);
    if (address >= 0) this.allocator.free(address, 1, 1);
  }

  exported(name: string): WasmFunction {
    return this.watched(this.instance.exports[name] as WasmFunction);
  }

  /** Makes a function of the module account for its steps and explain its traps. */
  watched(call: WasmFunction): WasmFunction {
    const { probes } = this;
    const takeSteps = this.#takeSteps;
    return (a, b, c, d) => {
      let returned: number;
      try {
        returned = call(a!, b!, c!, d!);
      } catch (error) {
        throw this.#explain(error);
      }
      probes.spend(takeSteps());
      return returned;
    };
  }

  /** A check that returns nothing fails by an assertion. */
  #ownCheck(name: string): Query {
    const check = this.exported(name);
    const run = (): void => {
      let verdict: number;
      try {
        verdict = check();
      } catch (error) {
        const isCrash = error instanceof Violation && error.oracle === "crash";
        throw isCrash ? new Violation("structure", error.message, error.stack) : error;
      }
      if (verdict) throw new Violation("structure", `${name}() returned ${verdict}, not 0`);
    };
    return { name, run };
  }

  #explain(error: unknown): unknown {
    if (error instanceof EndlessGrowth) return this.#here("step limit", error.message, "", error);
    if (!isTrap(error)) return error;
    const { instance } = this;
    const message = `threw ${error.name}: ${instance.describe(error)}`;
    return new Violation("crash", message, instance.framesOf(error).map(describeFrame));
  }

  /** For a hook: a violation at the instruction that called it, or where `error` was made. */
  #here(oracle: Oracle, message: string, after = "", error = new Error()): Violation {
    const frames = this.instance.framesOf(error);
    const place = this.instance.placeIn(frames);
    return new Violation(oracle, message + place + after, frames.map(describeFrame));
  }

  readonly #tick = (): void => {
    // An arena's size is in the limit already, and that of a module's own heap is not.
    const isScaled = this.plan.ownPages === undefined && !this.#isRehearsing;
    const share = isScaled ? Math.min(1, PLAIN_STEPS_HEAP / this.sandbox.memory.bytes.length) : 1;
    try {
      this.probes.spend(Math.ceil(TICK * share));
    } catch (error) {
      if (!(error instanceof Violation)) throw error;
      // A panic handler for a small device is often an endless loop.
      throw this.#here(error.oracle, error.message, this.instance.lastWords(true));
    }
  };

  readonly #copy = (target: number, source: number, length: number): void => {
    if (this.trespass?.seesReads) this.#suspect(source, length, 0);
    if (this.trespass) this.#suspect(target, length, 1);
    this.sandbox.copy(target >>> 0, source >>> 0, length >>> 0);
  };

  readonly #suspect = (signedAddress: number, length: number, writes: number): void => {
    const trespass = this.trespass!;
    const address = signedAddress >>> 0;
    const { isLinked, namedAddresses } = this.#code;
    const isNull = address < trespass.nullEnd;
    if (isNull && this.#isRehearsing && (!isLinked || namedAddresses.has(address))) {
      trespass.shadow.set(0, trespass.nullEnd, 0);
      trespass.nullEnd = 0;
      this.notes.push(`It keeps data at address ${address}, so the null page is not watched`);
    }
    const found = trespass.judge(address, length >>> 0, writes === 1);
    if (found !== undefined) throw this.#here(found.oracle, found.message);
  };
}
