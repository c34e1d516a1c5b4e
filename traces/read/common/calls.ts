/** The C and C++ allocation functions, for the logs that name them. */
import { addressId, type Id } from "./live_ids.ts";
import { LogReader } from "./log.ts";

const PAGE = 4096;

/** One call, before its result is known. */
export type Call =
  | { kind: "alloc"; size: number; align?: number }
  | { kind: "realloc"; old: Id; size: number }
  | { kind: "free"; old: Id };

/** The source of a pattern for every name that {@linkcode parseCall} knows. */
export const CALL_NAMES = "(?:m|c|re|p?v|aligned_)alloc|realloc(?:array|f)|(?:posix_)?memalign|" +
  "c?free|free_(?:aligned_)?sized|_Zn[wa][mj]\\w{0,64}|_Zd[la]Pv\\w{0,64}|" +
  "(?:__)?builtin_(?:vec_)?(?:new|delete)";

/** Reads a pointer, in hex or decimal. */
export function pointer(text: string | undefined): Id | undefined {
  if (text === undefined) return undefined;
  if (/^0x[\da-f]+$/i.test(text)) return addressId(text);
  if (/^(nil|NULL|\(nil\))$/.test(text)) return 0;
  return /^\d{1,20}$/.test(text) ? addressId(BigInt(text).toString(16)) : undefined;
}

/** ltrace prints the largest sizes as negative numbers. */
function amount(text: string | undefined): number {
  if (text === undefined || !/^(-?\d+|0x[\da-f]+)$/i.test(text)) return NaN;
  return text.startsWith("-") ? 2 ** 64 + Number(text) : Number(text);
}

function interpret(
  name: string,
  [a, b, c]: readonly string[],
  pointerOf: typeof pointer,
): Call | undefined {
  if (/free|delete|^_Zd/.test(name) || name.startsWith("realloc")) {
    const old = pointerOf(a);
    if (old === undefined) return undefined;
    if (!name.startsWith("realloc")) return { kind: "free", old };
    return { kind: "realloc", old, size: amount(b) * (name === "reallocarray" ? amount(c) : 1) };
  }
  if (name === "calloc") return { kind: "alloc", size: amount(a) * amount(b) };
  if (name === "valloc") return { kind: "alloc", size: amount(a), align: PAGE };
  if (name === "pvalloc") {
    return { kind: "alloc", size: Math.ceil(amount(a) / PAGE) * PAGE, align: PAGE };
  }
  if (name === "posix_memalign" && c !== undefined) {
    return { kind: "alloc", size: amount(c), align: amount(b) };
  }
  if (name.includes("align_val_t")) return { kind: "alloc", size: amount(a), align: amount(b) };
  if (name.includes("align")) return { kind: "alloc", size: amount(b), align: amount(a) };
  return { kind: "alloc", size: amount(a) };
}

/** Makes sense of the text between a call's brackets, or returns `undefined`. */
export function parseCall(name: string, args: string, pointerOf = pointer): Call | undefined {
  const values = args.split(",").map((text) => text.trim().replace(/^(al|alignment|size) /, ""));
  const call = interpret(name, values, pointerOf);
  if (call === undefined || call.kind === "free") return call;
  return Number.isNaN(call.size + (call.kind === "alloc" ? call.align ?? 0 : 0)) ? undefined : call;
}

/** A log of named calls. */
export abstract class CallReader extends LogReader {
  /** Applies a call that returned `result`. */
  protected returned(call: Call, result: Id): void {
    if (call.kind === "alloc") this.ledger.allocated(result, call.size, call.align);
    else if (call.kind === "realloc") this.ledger.reallocated(call.old, call.size, result);
    else this.ledger.freed(call.old);
  }
}
