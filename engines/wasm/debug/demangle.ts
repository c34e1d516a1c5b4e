/**
 * The qualified name in a C++ or Rust symbol, without parameters or type arguments. What is not
 * understood is returned as it came.
 */

const RUST_ESCAPES: Readonly<Record<string, string>> = {
  SP: "@",
  BP: "*",
  RF: "&",
  LT: "<",
  GT: ">",
  LP: "(",
  RP: ")",
  C: ",",
};
const OPERATORS: Readonly<Record<string, string>> = {
  nw: "operator new",
  na: "operator new[]",
  dl: "operator delete",
  da: "operator delete[]",
  cl: "operator()",
  ix: "operator[]",
};
/** Rust's v0 scheme names each basic type by a letter, from `a` on. */
const BASIC_TYPES =
  "i8 bool char f64 str f32 ? u8 isize usize ? i32 u32 i128 u128 _ ? ? i16 u16 () ... ? i64 u64 !"
    .split(" ");
const BASE_62 = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
/** Back references let a short symbol stand for an endless one. */
const MAX_TOKENS = 4096;

class Cursor {
  at = 0;
  #tokens = 0;

  constructor(readonly text: string) {}

  /** Steps over `pattern` if it comes next. */
  take(pattern: RegExp): string | undefined {
    if (++this.#tokens > MAX_TOKENS) throw new SyntaxError("The symbol is too long");
    const found = pattern.exec(this.text.slice(this.at))?.[0];
    this.at += found?.length ?? 0;
    return found;
  }

  need(pattern: RegExp): string {
    const found = this.take(pattern);
    if (found === undefined) throw new SyntaxError("The symbol is not understood");
    return found;
  }

  characters(length: number): string {
    if (this.at + length > this.text.length) throw new SyntaxError("The symbol is cut short");
    return this.text.slice(this.at, this.at += length);
  }
}

export function demangle(symbol: string): string {
  try {
    if (symbol.startsWith("_Z")) return itaniumName(new Cursor(symbol.slice(2)));
    if (symbol.startsWith("_R")) return rustPath(new Cursor(symbol.slice(2)));
  } catch {
    return symbol;
  }
  // The linker takes Rust's older symbols for C++, and leaves their escapes and hash in.
  return /::h[\da-f]{16}\b/.test(symbol) ? fromRustParts(symbol.split("::")) : symbol;
}

function fromRustParts(parts: readonly string[]): string {
  const unescaped = (part: string): string =>
    part.replace(/^_\$/, "$").replaceAll("..", "::").replace(
      /\$(?:u([\da-f]{2,4})|([A-Z]{1,2}))\$/g,
      (all, hex, name) => hex ? String.fromCharCode(parseInt(hex, 16)) : RUST_ESCAPES[name] ?? all,
    );
  return parts.slice(0, -1).map(unescaped).join("::");
}

function itaniumName(cursor: Cursor): string {
  const nested = cursor.take(/^N[rVK]*[RO]?/) !== undefined;
  const parts = cursor.take(/^St/) ? ["std"] : [];
  do {
    const length = cursor.take(/^L?\d+/);
    if (length) parts.push(cursor.characters(Number(length.replace("L", ""))));
    else if (cursor.take(/^C[1-3]/)) parts.push(parts.at(-1)!);
    else if (cursor.take(/^D[0-2]/)) parts.push(`~${parts.at(-1)}`);
    else if (cursor.take(/^I/)) skipTemplateArguments(cursor);
    else parts.push(OPERATORS[cursor.need(/^(n[wa]|d[la]|cl|ix)/)]!);
  } while (nested && !cursor.take(/^E/));
  if (/^h[\da-f]{16}$/.test(parts.at(-1)!)) return fromRustParts(parts);
  return parts.join("::").replaceAll("_GLOBAL__N_1", "(anonymous namespace)");
}

function skipTemplateArguments(cursor: Cursor): void {
  while (!cursor.take(/^E/)) {
    const length = cursor.take(/^\d+/);
    if (length) cursor.characters(Number(length));
    else if (cursor.take(/^[INJF]/)) skipTemplateArguments(cursor);
    else cursor.need(/^(L[a-z]n?\d+E|[ST][\dA-Z]*_|S[a-z]|A\d+_|[a-zPKRVO])/);
  }
}

/** Reads what a back reference of the v0 scheme points to. */
function referred(cursor: Cursor, read: (cursor: Cursor) => string): string {
  const digits = [...cursor.need(/^[\da-zA-Z]*_/).slice(0, -1)];
  const next = cursor.at;
  const value = digits.reduce((sum, digit) => 62 * sum + BASE_62.indexOf(digit), 0);
  cursor.at = digits.length === 0 ? 0 : value + 1;
  const text = read(cursor);
  cursor.at = next;
  return text;
}

function rustIdentifier(cursor: Cursor): string {
  cursor.take(/^s[\da-zA-Z]*_/);
  return cursor.characters(parseInt(cursor.need(/^(0|\d+)_?/)));
}

function rustPath(cursor: Cursor): string {
  const kind = cursor.need(/^[CMXYNIB]/);
  if (kind === "C") return rustIdentifier(cursor);
  if (kind === "B") return referred(cursor, rustPath);
  if (kind === "N") {
    const isClosure = cursor.need(/^[a-zA-Z]/) === "C";
    const outer = rustPath(cursor);
    const name = rustIdentifier(cursor);
    return `${outer}::${isClosure ? "{closure}" : name}`;
  }
  if (kind === "I") {
    const path = rustPath(cursor);
    rustTypes(cursor);
    return path;
  }
  if (kind !== "Y") {
    cursor.take(/^s[\da-zA-Z]*_/);
    rustPath(cursor);
  }
  const type = rustType(cursor);
  return kind === "M" ? `<${type}>` : `<${type} as ${rustPath(cursor)}>`;
}

function rustTypes(cursor: Cursor): string[] {
  const types: string[] = [];
  while (!cursor.take(/^E/)) {
    if (cursor.take(/^K/)) rustConstant(cursor);
    else if (!cursor.take(/^L[\da-zA-Z]*_/)) types.push(rustType(cursor));
  }
  return types;
}

function rustConstant(cursor: Cursor): void {
  cursor.need(/^(p|B[\da-zA-Z]*_|[a-z]n?[\da-f]*_)/);
}

function rustType(cursor: Cursor): string {
  const basic = cursor.take(/^[a-z]/);
  if (basic) return BASIC_TYPES[basic.charCodeAt(0) - "a".charCodeAt(0)]!;
  if (cursor.take(/^[RQ](L[\da-zA-Z]*_)?/)) return `&${rustType(cursor)}`;
  if (cursor.take(/^[PO]/)) return `*${rustType(cursor)}`;
  if (cursor.take(/^T/)) return `(${rustTypes(cursor).join(", ")})`;
  if (cursor.take(/^B/)) return referred(cursor, rustType);
  const sequence = cursor.take(/^[AS]/);
  if (!sequence) return rustPath(cursor);
  const item = rustType(cursor);
  if (sequence === "A") rustConstant(cursor);
  return `[${item}]`;
}
