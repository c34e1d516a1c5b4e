/** The rarer ways to write a cell. Plain digits never get here. */
import { Malformed, quoted } from "../common/errors.ts";
import { addressId, type Id } from "../common/live_ids.ts";

/** Whether the text is how R, pandas, SQL or a person writes "no value". */
export function isPlaceholder(text: string): boolean {
  return /^(|-|n\/?a|nan|null|none)$/i.test(text);
}

export function isNullPointer(text: string): boolean {
  return /^(0x0+|0{8,}|\(nil\)|\(?null\)?|nullptr)$/i.test(text);
}

/** The digits of a whole number as a spreadsheet may format it, or the text as it was. */
function unformatted(text: string, delimiter: string): string {
  const grouped = /^[1-9]\d{0,2}([,.'’_\s])\d{3}((?:\1\d{3})*)(\.0{1,2})?$/.exec(text);
  if (grouped === null) return text.replace(/^(\d+)[.,](0{1,2}|0{4,})$/, "$1");
  const [, mark, moreGroups, decimals] = grouped;
  const mayBeFraction = mark === "." || (mark === "," && delimiter !== ",");
  if (mayBeFraction && !moreGroups && !decimals) return text;
  return text.replace(/\.0{1,2}$/, "").replace(/\D/g, "");
}

function whyNotWhole(text: string): string {
  if (/^[-−]\s*[\d.]|^\(\d+\)$/.test(text)) return "is negative";
  if (/^\d{1,3}[.,]\d{3}$/.test(text)) {
    return "could be a fraction or have a thousands separator: write it with digits only";
  }
  if (/^\d+([.,]\d+)?e[+-]?\d+$/i.test(text)) {
    return "is in scientific notation and may have lost digits: write it in full";
  }
  return "is not a whole number such as 4096 or 0x1000";
}

/** Reads a size or an alignment. `what` names it in the error. */
export function wholeNumber(text: string, what: string, delimiter: string): number {
  if (text === "") throw new Malformed(`the ${what} is missing`);
  const digits = unformatted(text.replace(/^\+/, ""), delimiter);
  if (!/^(\d+|0x[\da-f]+)$/i.test(digits)) {
    throw new Malformed(`the ${what} ${quoted(text)} ${whyNotWhole(text)}`);
  }
  if (Number.isSafeInteger(Number(digits))) return Number(digits);
  throw new Malformed(`the ${what} ${quoted(text)} is above the limit of 2^53 - 1`);
}

/** The id of a number written with `0x`. It is negative, so that `0x10` and `16` are two ids. */
export function hexId(value: number): number {
  return -1 - value;
}

/** Any token is an id. Addresses match in any letter case, and with `0x` however they are padded. */
export function tokenId(text: string): Id {
  if (text === "") throw new Malformed("the id is missing");
  if (/^0x[\da-f]+$/i.test(text)) {
    const address = addressId(text);
    return typeof address === "number" ? hexId(address) : address;
  }
  if (/^(0|[1-9]\d*)$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  return /^[\da-f]{6,}$/i.test(text) ? text.toLowerCase() : text;
}
