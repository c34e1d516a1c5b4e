import { assertRejects, assertStringIncludes } from "@std/assert";
import { traceToCsv } from "../write.ts";
import { readTrace } from "./read.ts";

type Input = Parameters<typeof readTrace>[0];

/** The operations as native rows, joined by spaces and without trailing commas. */
export async function rowsOf(input: Input) {
  const { trace } = await readTrace(input, "in");
  return [...traceToCsv(trace)].join("").trim().split("\n").slice(1)
    .map((row) => row.replace(/,+$/, "")).join(" ");
}

/** The repairs that were needed at all. */
export async function repairsOf(input: Input) {
  const { repairs } = await readTrace(input, "in");
  return Object.fromEntries(Object.entries(repairs).filter(([, count]) => count > 0));
}

/** The doubts as one text, which is empty for a clean log. */
export async function doubtsOf(input: Input) {
  return (await readTrace(input, "in")).trace.doubts?.join("; ") ?? "";
}

/** The caller of each operation that has one. */
export async function callersOf(input: Input) {
  const { names = [], indexes = [] } = (await readTrace(input, "in")).trace.callers ?? {};
  return Array.from(indexes, (index) => names[index]).filter(Boolean);
}

export async function assertRefused(input: Input, line: number | undefined, cause: string) {
  const { message } = await assertRejects(() => readTrace(input, "in"), SyntaxError);
  assertStringIncludes(message, `Cannot read "in", line ${line === undefined ? "" : `${line}:`}`);
  assertStringIncludes(message, cause);
}

export function lines(...all: string[]) {
  return `${all.join("\n")}\n`;
}

export function bytesOf(text: string) {
  return new TextEncoder().encode(text);
}

export async function* inPieces(bytes: Uint8Array, length: number) {
  for (let at = 0; at < bytes.length; at += length) yield bytes.subarray(at, at + length);
}

export function sample(name: string) {
  return Deno.readFileSync(new URL(`../testdata/logs/${name}`, import.meta.url));
}
