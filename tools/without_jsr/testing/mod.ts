/** Stand-in for `@std/testing/bdd` on top of `node:test`: only what this project calls. */
import { describe as suite, it as test } from "node:test";

export function describe(name: string, body: () => void): void {
  suite(name, body);
}

export function it(name: string, body: () => void | Promise<void>): void {
  test(name, () => body());
}
