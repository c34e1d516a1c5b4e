import { REALLOC, type Trace } from "../traces/trace.ts";

/** Why a request was refused. */
export type Cause =
  | "truly full"
  | "fragmented"
  | "good-fit rounding"
  | "hole passed over"
  | "this class exhausted"
  | "above the largest block"
  | "alignment";

/** One alloc or realloc of a trace. */
export interface Request {
  /** Its place in the trace, counted from 1. */
  step: number;
  /** Which call it is. */
  op: "alloc" | "realloc";
  /** The bytes asked for. */
  size: number;
  /** The alignment asked for. */
  align: number;
}

export function requestAt({ kinds, sizes, alignLogs }: Trace, index: number): Request {
  const op = kinds[index] === REALLOC ? "realloc" : "alloc";
  return { step: index + 1, op, size: sizes[index]!, align: 2 ** alignLogs[index]! };
}

/** `alloc of 24 bytes aligned to 16`. */
export function describeRequest({ op, size, align }: Request): string {
  return `${op === "alloc" ? "alloc of" : "realloc to"} ${size} bytes aligned to ${align}`;
}
