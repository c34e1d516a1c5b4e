import { assertEquals } from "@std/assert";
import { findPanic } from "./rust_panic.ts";

// Older layouts are tested on compiled modules. This one's bytes are those that Rust 1.95 makes.
Deno.test("findPanic() reads a message that is kept as a template", () => {
  const bytes = new Uint8Array(8192);
  const words = (at: number, ...values: number[]) => new Uint32Array(bytes.buffer, at).set(values);
  const text = (at: number, value: string) => bytes.set([...value].map((c) => c.charCodeAt(0)), at);
  const [stack, message, list, value, location] = [1024, 1100, 1200, 1300, 6000];
  text(7000, "a.rs");
  text(7100, "\x05size \xc0\x04 of \xc3\x20\0\0\x28\x05\0\x05 and \xc8\0\0\0");
  words(location, 7000, 4, 12, 5);
  words(stack + 8, message, location);
  words(message, 7100, list);
  words(list, value, 1, value + 4, 1);
  words(value, 5, 6);
  const panic = () => findPanic(bytes, stack, () => "<impl core::fmt::Display for usize>::fmt");
  assertEquals(panic(), "panicked at a.rs:12: size 5 of 6 and 5");
  words(message, 7101, 2 * 4 + 1);
  assertEquals(panic(), "panicked at a.rs:12: size");
  words(stack + 8, 0, 0);
  assertEquals(panic(), undefined);
});
