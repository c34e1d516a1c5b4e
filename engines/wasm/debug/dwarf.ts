/** The encodings that DWARF's sections share, for versions 2 to 5 and 32-bit addresses. */
import { WasmReader } from "../rewriter/binary.ts";

/** Returns a custom section, which is empty if the module lacks it. */
export type DebugSections = (name: string) => Uint8Array;

/** The runtime does not validate debug sections, so this reader throws at their end. */
export class DwarfReader extends WasmReader {
  constructor(bytes: Uint8Array, at = 0) {
    super(bytes);
    this.at = at;
  }

  override byte(): number {
    if (!(this.at < this.bytes.length)) throw new RangeError("A debug section is cut short");
    return super.byte();
  }

  /** A little-endian number. */
  fixed(width: number): number {
    let value = 0;
    for (let i = 0; i < width; i++) value += this.byte() * 256 ** i;
    return value;
  }

  signedNumber(): number {
    const start = this.at;
    const value = this.number();
    return this.bytes[this.at - 1]! & 0x40 ? value - 128 ** (this.at - start) : value;
  }

  /** A string that ends with a zero byte. */
  text(): string {
    const start = this.at;
    while (this.byte() !== 0);
    return new TextDecoder().decode(this.bytes.subarray(start, this.at - 1));
  }
}

/** The `DW_FORM_` codes that a reader has to tell apart. */
export const FORM = {
  addr: 0x01,
  string: 0x08,
  sdata: 0x0d,
  strp: 0x0e,
  refAddr: 0x10,
  indirect: 0x16,
  lineStrp: 0x1f,
  implicitConst: 0x21,
  rnglistx: 0x23,
} as const;
/** Forms whose value is an index into the unit's table of strings, or of addresses. */
export const STRING_INDICES = [0x1a, 0x25, 0x26, 0x27, 0x28];
export const ADDRESS_INDICES = [0x1b, 0x29, 0x2a, 0x2b, 0x2c];

/** The forms of each fixed width, by that width. */
const FIXED: Readonly<Record<number, readonly number[]>> = {
  0: [0x19],
  1: [0x0b, 0x0c, 0x11, 0x25, 0x29],
  2: [0x05, 0x12, 0x26, 0x2a],
  3: [0x27, 0x2b],
  4: [0x01, 0x06, 0x0e, 0x10, 0x13, 0x17, 0x1c, 0x1d, 0x1f, 0x28, 0x2c],
  8: [0x07, 0x14, 0x20, 0x24],
  16: [0x1e],
};
const WIDTHS = new Map(
  Object.entries(FIXED).flatMap(([width, forms]) => forms.map((form) => [form, Number(width)])),
);
const LEB128_FORMS = [0x0f, 0x15, 0x1a, 0x1b, 0x22, 0x23];
/** For each form of block, the width of its length; 0 for a LEB128. */
const BLOCKS = new Map([[0x03, 2], [0x04, 4], [0x09, 0], [0x0a, 1], [0x18, 0]]);

/** The linker gives code that it has dropped this address or the next. */
export const TOMBSTONE = 2 ** 32 - 2;

/** Reads one value. A string in another section is given as its offset there, a block as 0. */
export function readForm(reader: DwarfReader, form: number): number | string {
  const width = WIDTHS.get(form);
  if (width !== undefined) return reader.fixed(width);
  if (form === FORM.string) return reader.text();
  if (form === FORM.sdata) return reader.signedNumber();
  if (form === FORM.indirect) return readForm(reader, reader.number());
  if (LEB128_FORMS.includes(form)) return reader.number();
  const lengthWidth = BLOCKS.get(form);
  if (lengthWidth === undefined) throw new RangeError(`Unknown DWARF form ${form}`);
  const length = lengthWidth === 0 ? reader.number() : reader.fixed(lengthWidth);
  reader.at += length;
  return 0;
}

/** The string that a value of this form stands for. */
export function textOf(sections: DebugSections, form: number, value: number | string): string {
  if (typeof value === "string") return value;
  const section = sections(form === FORM.lineStrp ? ".debug_line_str" : ".debug_str");
  return new DwarfReader(section, value).text();
}
