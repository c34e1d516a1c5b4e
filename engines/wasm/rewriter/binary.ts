/** Bytes of the binary format under construction. */
export type Code = readonly number[];

export const I32 = 0x7f;
export const I64 = 0x7e;
export const F32 = 0x7d;
export const F64 = 0x7c;
export const V128 = 0x7b;
export const FUNCREF = 0x70;
export const EXTERNREF = 0x6f;

/** Bytes in a page of linear memory. */
export const PAGE = 65536;

/** A valid module uses a feature, named by the message, that the rewriter does not read. */
export class Unsupported extends Error {}

/** Reads a module that the runtime has already validated, so it checks no lengths. */
export class WasmReader {
  at = 0;

  constructor(readonly bytes: Uint8Array) {}

  get done(): boolean {
    return this.at >= this.bytes.length;
  }

  byte(): number {
    return this.bytes[this.at++]!;
  }

  /** An unsigned LEB128, padded or not. It also steps over a signed one. */
  number(): number {
    let value = 0;
    for (let scale = 1;; scale *= 128) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (!(byte & 0x80)) return value;
    }
  }

  /** A length, and then that many bytes. */
  chunk(): Uint8Array {
    const length = this.number();
    return this.bytes.subarray(this.at, this.at += length);
  }

  name(): string {
    return new TextDecoder().decode(this.chunk());
  }

  vector<T>(item: () => T): T[] {
    return Array.from({ length: this.number() }, item);
  }

  valueType(): number {
    const type = this.byte();
    if (type >= V128 || type === FUNCREF || type === EXTERNREF) return type;
    throw new Unsupported("typed references");
  }
}

export function unsigned(value: number): Code {
  return value < 128 ? [value] : [value % 128 | 0x80, ...unsigned(Math.floor(value / 128))];
}

/** Encodes `value` as a 32-bit two's complement number. */
export function signed(value: number): Code {
  const low = value & 0x7f;
  const rest = value >> 7;
  return rest === (low & 0x40 ? -1 : 0) ? [low] : [low | 0x80, ...signed(rest)];
}

export function vector(items: readonly (Code | number)[]): Code {
  return [...unsigned(items.length), ...items.flat()];
}

export function name(text: string): Code {
  return vector([...new TextEncoder().encode(text)]);
}

export function join(parts: readonly ArrayLike<number>[]): Uint8Array<ArrayBuffer> {
  const joined = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

/** Section ids, in the order in which a module must have them. */
export const SECTION = {
  type: 1,
  import: 2,
  function: 3,
  table: 4,
  memory: 5,
  tag: 13,
  global: 6,
  export: 7,
  start: 8,
  element: 9,
  dataCount: 12,
  code: 10,
  data: 11,
  names: 0,
} as const;

/** A module's sections by id. Of the custom ones only `name` is kept, for the place of a trap. */
export type Sections = Map<number, ArrayLike<number>>;

export function splitSections(bytes: Uint8Array): Map<number, Uint8Array> {
  const reader = new WasmReader(bytes.subarray(8));
  const sections = new Map<number, Uint8Array>();
  while (!reader.done) {
    const id = reader.byte();
    const content = reader.chunk();
    if (id !== SECTION.names || new WasmReader(content).name() === "name") {
      sections.set(id, content);
    }
  }
  return sections;
}

export function joinSections(sections: Sections): Uint8Array<ArrayBuffer> {
  const parts: ArrayLike<number>[] = [[0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0]];
  for (const id of Object.values(SECTION)) {
    const content = sections.get(id);
    if (content) parts.push([id], unsigned(content.length), content);
  }
  return join(parts);
}
