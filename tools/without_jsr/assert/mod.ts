/** Stand-in for `@std/assert` on top of `node:assert`: only what this project calls. */
import { deepStrictEqual, notDeepStrictEqual, ok, strictEqual } from "node:assert";

type ErrorClass<E extends Error> = abstract new (...args: never[]) => E;

export function assert(condition: unknown, message = "Expected a true value"): asserts condition {
  ok(condition, message);
}

function withMessage(message: string | undefined, check: () => void): void {
  try {
    check();
  } catch (error) {
    if (message !== undefined && error instanceof Error) error.message += `\n${message}`;
    throw error;
  }
}

export function assertEquals<T>(actual: T, expected: T, message?: string): void {
  // The real one takes 0 and -0 as equal.
  if (actual !== expected) withMessage(message, () => deepStrictEqual(actual, expected));
}

export function assertNotEquals<T>(actual: T, expected: T, message?: string): void {
  withMessage(message, () => notDeepStrictEqual(actual, expected));
}

export function assertStrictEquals<T>(
  actual: unknown,
  expected: T,
  message?: string,
): asserts actual is T {
  withMessage(message, () => strictEqual(actual, expected));
}

export function assertAlmostEquals(
  actual: number,
  expected: number,
  tolerance: number = Math.abs(expected * 1e-7),
  message = "",
): void {
  const close = actual === expected || Math.abs(actual - expected) <= tolerance;
  ok(close, `Expected ${actual} to be within ${tolerance} of ${expected} ${message}`);
}

export function assertMatch(actual: string, expected: RegExp, message = ""): void {
  ok(expected.test(actual), `Expected "${actual}" to match ${expected} ${message}`);
}

export function assertStringIncludes(actual: string, expected: string, message = ""): void {
  ok(actual.includes(expected), `Expected "${actual}" to contain "${expected}" ${message}`);
}

function checked<E extends Error>(error: unknown, type?: ErrorClass<E>, text = ""): E {
  if (type !== undefined) {
    ok(error instanceof type, `Expected a ${type.name}, caught ${error}`);
    assertStringIncludes(error.message, text);
  }
  return error as E;
}

export function assertThrows(run: () => unknown): unknown;
export function assertThrows<E extends Error>(
  run: () => unknown,
  type: ErrorClass<E>,
  text?: string,
  message?: string,
): E;
export function assertThrows(
  run: () => unknown,
  type?: ErrorClass<Error>,
  text?: string,
  message = "",
): unknown {
  try {
    run();
  } catch (error) {
    return checked(error, type, text);
  }
  assert(false, `Expected the function to throw ${message}`);
}

export function assertRejects(run: () => PromiseLike<unknown>): Promise<unknown>;
export function assertRejects<E extends Error>(
  run: () => PromiseLike<unknown>,
  type: ErrorClass<E>,
  text?: string,
  message?: string,
): Promise<E>;
export async function assertRejects(
  run: () => PromiseLike<unknown>,
  type?: ErrorClass<Error>,
  text?: string,
  message = "",
): Promise<unknown> {
  // Outside the try: a synchronous throw is not a rejection.
  const pending = run();
  try {
    await pending;
  } catch (error) {
    return checked(error, type, text);
  }
  assert(false, `Expected the function to reject ${message}`);
}
