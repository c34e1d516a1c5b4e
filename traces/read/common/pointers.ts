/** Pointers as the many `printf`s of devices write them. */
import { addressId, type Id } from "./live_ids.ts";

/** The source of a pattern for one, to be matched in any letter case. */
export const POINTER = String.raw`(?:\(nil\)|\(null\)|nil|null(?:ptr)?|` +
  String.raw`(?:0x){0,2}[\da-f]{1,16})`;
const WHOLE_POINTER = new RegExp(`^${POINTER}$`, "i");

/** Reads hex, with or without `0x`, or a word for null. */
export function hexPointer(text: string | undefined): Id | undefined {
  if (text === undefined || !WHOLE_POINTER.test(text)) return undefined;
  // "0x%p" doubles the mark.
  return /n/i.test(text) ? 0 : addressId(text.replace(/^0x0x/i, ""));
}

/** A code address in the one spelling that `addr2line` gets, or nothing for null. */
export function callerAt(text: string): string | undefined {
  const address = hexPointer(text);
  if (!address) return undefined;
  return typeof address === "string" ? address : `0x${address.toString(16)}`;
}
