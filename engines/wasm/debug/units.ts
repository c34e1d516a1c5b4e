/** Reads `.debug_info` as far as a call stack needs it: which functions an address lies in. */
import {
  ADDRESS_INDICES,
  type DebugSections,
  DwarfReader,
  FORM,
  readForm,
  STRING_INDICES,
  textOf,
  TOMBSTONE,
} from "./dwarf.ts";

const TAG = { inlinedSubroutine: 0x1d, subprogram: 0x2e } as const;
const AT = {
  name: 0x03,
  stmtList: 0x10,
  lowPc: 0x11,
  highPc: 0x12,
  abstractOrigin: 0x31,
  specification: 0x47,
  ranges: 0x55,
  callFile: 0x58,
  callLine: 0x59,
  linkageName: 0x6e,
  strOffsetsBase: 0x72,
  addrBase: 0x73,
  rnglistsBase: 0x74,
} as const;
/** The kinds of entry in a range list of version 5. */
const RLE = {
  end: 0,
  baseIndex: 1,
  indexAndIndex: 2,
  indexAndLength: 3,
  offsetPair: 4,
  base: 5,
  startAndEnd: 6,
  startAndLength: 7,
} as const;
/** In an older list, this start announces a new base address. */
const NEW_BASE = 2 ** 32 - 1;
/** An inlined call leads to its function, and that to its declaration. */
const MAX_REFERENCES = 4;

interface Abbreviation {
  readonly tag: number;
  readonly attributes: readonly { name: number; form: number; constant: number }[];
}

type Attributes = ReadonlyMap<number, { form: number; value: number | string }>;
type AddressRange = readonly [start: number, end: number];

/** A function that an address lies in, and where it was called if it was inlined. */
export interface Scope {
  readonly symbol: string | undefined;
  readonly callFile: number;
  readonly callLine: number;
}

function readAbbreviations(reader: DwarfReader): Map<number, Abbreviation> {
  const abbreviations = new Map<number, Abbreviation>();
  for (let code = reader.number(); code !== 0; code = reader.number()) {
    const tag = reader.number();
    const attributes = [];
    reader.byte();
    for (let name = reader.number(), form = reader.number(); name !== 0;) {
      attributes.push({
        name,
        form,
        constant: form === FORM.implicitConst ? reader.signedNumber() : 0,
      });
      name = reader.number();
      form = reader.number();
    }
    abbreviations.set(code, { tag, attributes });
  }
  return abbreviations;
}

/** One compilation unit. */
export class Unit {
  readonly end: number;
  readonly #version: number;
  readonly #abbreviations: Map<number, Abbreviation>;
  readonly #root: Attributes;
  readonly #firstChild: number;

  constructor(readonly sections: DebugSections, readonly start: number) {
    const reader = new DwarfReader(sections(".debug_info"), start);
    this.end = reader.fixed(4) + reader.at;
    this.#version = reader.fixed(2);
    // The unit's type and the size of an address stand before the offset, or the latter after it.
    if (this.#version >= 5) reader.at += 2;
    const offset = reader.fixed(4);
    if (this.#version < 5) reader.at += 1;
    this.#abbreviations = readAbbreviations(new DwarfReader(sections(".debug_abbrev"), offset));
    this.#root = this.#readEntry(reader).attributes;
    this.#firstChild = reader.at;
  }

  /** Where its table starts in `.debug_line`. */
  get lineTable(): number {
    return numberOf(this.#root, AT.stmtList);
  }

  covers(address: number): boolean {
    return this.#holds(this.#root, address);
  }

  /** The function that holds `address`, and then each that is inlined in the one before. */
  scopesAt(address: number, units: readonly Unit[]): Scope[] {
    const reader = new DwarfReader(this.sections(".debug_info"), this.#firstChild);
    const scopes: Scope[] = [];
    while (reader.at < this.end) {
      const { tag, attributes } = this.#readEntry(reader);
      const isFunction = tag === TAG.subprogram || tag === TAG.inlinedSubroutine;
      if (!isFunction || !this.#holds(attributes, address)) continue;
      if (tag === TAG.subprogram) scopes.length = 0;
      scopes.push({
        symbol: this.#symbolOf(attributes, units, MAX_REFERENCES),
        callFile: numberOf(attributes, AT.callFile),
        callLine: numberOf(attributes, AT.callLine),
      });
    }
    return scopes;
  }

  #readEntry(reader: DwarfReader): { tag: number; attributes: Attributes } {
    const { tag = 0, attributes = [] } = this.#abbreviations.get(reader.number()) ?? {};
    const values = attributes.map(({ name, form, constant }) => {
      const value = form === FORM.implicitConst ? constant : readForm(reader, form);
      return [name, { form, value }] as const;
    });
    return { tag, attributes: new Map(values) };
  }

  #symbolOf(attributes: Attributes, units: readonly Unit[], left: number): string | undefined {
    const name = attributes.get(AT.linkageName) ?? attributes.get(AT.name);
    if (name !== undefined) {
      const isIndex = STRING_INDICES.includes(name.form);
      const value = isIndex
        ? this.#word(".debug_str_offsets", AT.strOffsetsBase, Number(name.value))
        : name.value;
      return textOf(this.sections, name.form, value);
    }
    const other = attributes.get(AT.abstractOrigin) ?? attributes.get(AT.specification);
    if (other === undefined || left === 0) return undefined;
    const at = Number(other.value) + (other.form === FORM.refAddr ? 0 : this.start);
    const unit = units.find(({ end }) => at < end) ?? this;
    const entry = unit.#readEntry(new DwarfReader(this.sections(".debug_info"), at));
    return unit.#symbolOf(entry.attributes, units, left - 1);
  }

  /** An item of one of the unit's tables. */
  #word(section: string, base: number, index: number): number {
    return new DwarfReader(this.sections(section), numberOf(this.#root, base) + 4 * index).fixed(4);
  }

  #indexed(index: number): number {
    return this.#word(".debug_addr", AT.addrBase, index);
  }

  #address(attributes: Attributes, name: number): number {
    const isIndex = ADDRESS_INDICES.includes(attributes.get(name)?.form ?? 0);
    return isIndex ? this.#indexed(numberOf(attributes, name)) : numberOf(attributes, name);
  }

  #holds(attributes: Attributes, address: number): boolean {
    // No code lies at 0, where older linkers put what they dropped.
    return this.#rangesOf(attributes)
      .some(([start, end]) => start > 0 && start < TOMBSTONE && start <= address && address < end);
  }

  #rangesOf(attributes: Attributes): AddressRange[] {
    const list = attributes.get(AT.ranges);
    const high = attributes.get(AT.highPc);
    if (list === undefined) {
      if (high === undefined) return [];
      const start = this.#address(attributes, AT.lowPc);
      const isLength = high.form !== FORM.addr && !ADDRESS_INDICES.includes(high.form);
      return [[start, this.#address(attributes, AT.highPc) + (isLength ? start : 0)]];
    }
    const value = Number(list.value);
    if (this.#version < 5) return this.#olderList(value);
    if (list.form !== FORM.rnglistx) return this.#list(value);
    const offset = this.#word(".debug_rnglists", AT.rnglistsBase, value);
    return this.#list(numberOf(this.#root, AT.rnglistsBase) + offset);
  }

  #olderList(offset: number): AddressRange[] {
    const reader = new DwarfReader(this.sections(".debug_ranges"), offset);
    const ranges: AddressRange[] = [];
    for (let base = this.#address(this.#root, AT.lowPc);;) {
      const start = reader.fixed(4);
      const end = reader.fixed(4);
      if (start === 0 && end === 0) return ranges;
      if (start === NEW_BASE) base = end;
      else ranges.push([base + start, base + end]);
    }
  }

  #list(offset: number): AddressRange[] {
    const reader = new DwarfReader(this.sections(".debug_rnglists"), offset);
    const ranges: AddressRange[] = [];
    let base = this.#address(this.#root, AT.lowPc);
    for (let kind = reader.byte(); kind !== RLE.end; kind = reader.byte()) {
      if (kind === RLE.offsetPair) {
        ranges.push([base + reader.number(), base + reader.number()]);
        continue;
      }
      const start = kind < RLE.offsetPair ? this.#indexed(reader.number()) : reader.fixed(4);
      if (kind === RLE.baseIndex || kind === RLE.base) base = start;
      else if (kind === RLE.indexAndIndex) ranges.push([start, this.#indexed(reader.number())]);
      else if (kind === RLE.startAndEnd) ranges.push([start, reader.fixed(4)]);
      else ranges.push([start, start + reader.number()]);
    }
    return ranges;
  }
}

function numberOf(attributes: Attributes, name: number): number {
  return Number(attributes.get(name)?.value ?? 0);
}

export function readUnits(sections: DebugSections): Unit[] {
  const units: Unit[] = [];
  for (let at = 0; at < sections(".debug_info").length; at = units.at(-1)!.end) {
    units.push(new Unit(sections, at));
  }
  return units;
}
