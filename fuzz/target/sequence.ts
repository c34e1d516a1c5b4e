/** Inputs as they are stored and shown. */
import { isPowerOfTwo, isWhole } from "../../support/numbers.ts";
import {
  ALLOC,
  DRAIN,
  EXACT,
  FREE,
  type FuzzInput,
  GROW,
  MAX_ARENA,
  MAX_START,
  MAX_STEPS,
  REALLOC,
  REPEAT,
  RESET,
  type Step,
  step,
} from "./input.ts";

/**
 * One call. Blocks are named by number. `grow` gives a built-in engine `size` more bytes, `gap`
 * above those it has, in the `way`-th of its ways to grow; `drain` frees every block in turn;
 * `repeat` does so too, and then makes the calls before it again until the memory stops growing.
 */
export type SequenceStep =
  | [call: "alloc", block: number, size: number, align: number]
  | [call: "realloc", block: number, size: number]
  | [call: "free", block: number]
  | [call: "grow", way: number, size: number, gap: number]
  | [call: "reset"]
  | [call: "drain"]
  | [call: "calloc", block: number, count: number, size: number]
  | [call: "repeat"];

/**
 * An arena and the calls to make in it. Whatever is live at the end is then freed, oldest first.
 */
export interface Sequence {
  /** The arena's first address. */
  start: number;
  /** Its length. */
  size: number;
  /** The byte that the memory holds beforehand. */
  fill: number;
  /** A built-in engine's options. */
  options?: Record<string, number | string>;
  /** The calls. */
  steps: SequenceStep[];
}

/** For each call: its kind, and how many numbers follow its name. */
const CALLS = new Map<unknown, readonly [number, number]>([
  ["alloc", [ALLOC, 3]],
  ["realloc", [REALLOC, 2]],
  ["free", [FREE, 1]],
  ["grow", [GROW, 3]],
  ["reset", [RESET, 0]],
  ["drain", [DRAIN, 0]],
  ["repeat", [REPEAT, 0]],
]);
const NAMES = new Map([...CALLS].map(([name, [kind, count]]) => [kind, [name, count] as const]));

/** Writes an input that has run, and so has exact sizes only. */
export function toSequence(
  { setting: { start, size, fill, options }, steps }: FuzzInput,
): Sequence {
  const written = steps.map(({ kind, block, size, align, count: items }): SequenceStep => {
    if (items > 0) return ["calloc", block, items, size / items];
    const [name, count] = NAMES.get(kind)!;
    return [name, block, size, align].slice(0, count + 1) as SequenceStep;
  });
  const chosen = Object.keys(options).length > 0 ? { options: { ...options } } : {};
  return { start, size, fill, ...chosen, steps: written };
}

function stepFrom(written: unknown, index: number): Step {
  const [name, ...numbers] = Array.isArray(written) ? written : [];
  const [kind, count] = CALLS.get(name === "calloc" ? "alloc" : name) ?? [];
  const [block = 0, size = 0, align = 1] = numbers;
  if (
    kind !== undefined && numbers.length === count && numbers.every(isWhole) && block <= MAX_STEPS
  ) {
    if (name === "calloc") {
      const [, items = 0, each = 0] = numbers;
      if (Number.isSafeInteger(items * each)) {
        return step(kind, block, items * each, 1, EXACT, items);
      }
    } else if (kind !== ALLOC || isPowerOfTwo(align)) return step(kind, block, size, align);
  }
  throw new SyntaxError(
    `step ${index + 1} is not a call: ${JSON.stringify(written)?.slice(0, 80)}`,
  );
}

/**
 * Reads a sequence that may have been edited or damaged. Throws a `SyntaxError` with the reason.
 */
export function fromSequence(sequence: unknown): FuzzInput {
  const { start, size, fill, options = {}, steps } = (sequence ?? {}) as Record<string, unknown>;
  const whole = (name: string, value: unknown, most: number): number => {
    if (isWhole(value) && value <= most) return value;
    throw new SyntaxError(`${name} must be a whole number up to ${most}, received ${value}`);
  };
  const isOption = (value: unknown): boolean => typeof value === "string" || isWhole(value);
  if (typeof options !== "object" || options === null || !Object.values(options).every(isOption)) {
    throw new SyntaxError("options must be an object of numbers and words");
  }
  if (!Array.isArray(steps) || steps.length > 2 * MAX_STEPS) {
    throw new SyntaxError(`steps must be a list of at most ${2 * MAX_STEPS} calls`);
  }
  const setting = {
    start: whole("start", start, MAX_START),
    size: whole("size", size, MAX_ARENA),
    fill: whole("fill", fill, 255),
    options: { ...options } as Record<string, number | string>,
  };
  return { setting, steps: steps.map(stepFrom) };
}
