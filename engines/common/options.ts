import { isPowerOfTwo, isWhole } from "../../support/numbers.ts";
import { checkRange } from "./request.ts";
import type { Allocator } from "../allocator.ts";
import { EngineError, type EngineErrorKind, shown } from "../errors.ts";
import { suggest } from "../../support/suggest.ts";

/** Checks an engine's options one by one, with the same wording for every engine. */
export class OptionReader {
  readonly #action: string;
  readonly #options: Readonly<Record<string, unknown>>;

  constructor(engine: string, options: object, known: readonly string[]) {
    this.#action = `create ${engine}`;
    this.#options = { ...options };
    if (typeof options !== "object" || options === null) {
      this.fail(`options must be an object, received ${shown(options)}`);
    }
    for (const name of Object.keys(options)) {
      if (known.includes(name) || this.#options[name] === undefined) continue;
      this.fail(`unknown option "${name}"; ${suggest(name, known)}`);
    }
  }

  fail(fault: string, kind: EngineErrorKind = "InvalidConfiguration"): never {
    throw new EngineError(kind, `Cannot ${this.#action}: ${fault}`);
  }

  integer(name: string, fallback: number, least = 0, most = Number.MAX_SAFE_INTEGER): number {
    const value = this.#value(name, fallback);
    if (isWhole(value) && value >= least && value <= most) return value;
    const range = most === Number.MAX_SAFE_INTEGER ? `${least} up` : `${least} to ${most}`;
    this.fail(`${name} must be a whole number from ${range}, received ${shown(value)}`);
  }

  powerOfTwo(name: string, fallback: number): number {
    const value = this.#value(name, fallback);
    if (isPowerOfTwo(value)) return value;
    this.fail(`${name} must be a power of two, received ${shown(value)}`);
  }

  oneOf<T extends string | number>(name: string, fallback: T, choices: readonly T[]): T {
    const value = this.#value(name, fallback);
    if (choices.includes(value as T)) return value as T;
    this.fail(`${name} must be one of ${choices.join(", ")}, received ${shown(value)}`);
  }

  /** Reads `start` and `size`, which default to all of a memory of `limit` bytes. */
  range(limit: number): { start: number; size: number } {
    const start = this.integer("start", 0);
    return { start, size: this.integer("size", Math.max(0, limit - start)) };
  }

  /** As `range`, and throws unless it lies in the memory. */
  arena(limit: number): { start: number; size: number } {
    const range = this.range(limit);
    this.inside(range.start, range.size, limit);
    return range;
  }

  /** Reads `backing`, an allocator that takes the place of `start`. */
  backing(): Allocator | undefined {
    const backing = this.#options.backing as Partial<Allocator> | null | undefined;
    if (backing === undefined) return undefined;
    if (typeof backing?.alloc !== "function" || typeof backing.free !== "function") {
      this.fail(`backing must have alloc and free, received ${shown(backing)}`);
    }
    if (this.#options.start !== undefined) this.fail("backing and start exclude each other");
    return backing as Allocator;
  }

  multiple(name: string, value: number, step: number, kind?: EngineErrorKind): void {
    if (value % step === 0) return;
    this.fail(`${name} must be a multiple of ${step}, received ${value}`, kind);
  }

  inside(start: number, size: number, limit: number): void {
    checkRange(this.#action, start, size, limit);
  }

  #value(name: string, fallback: unknown): unknown {
    return this.#options[name] === undefined ? fallback : this.#options[name];
  }
}
