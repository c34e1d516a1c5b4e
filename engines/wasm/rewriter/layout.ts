import { constantOf, type Instruction, readInstruction, readInstructions } from "./instructions.ts";
import { OP } from "./opcodes.ts";
import { PAGE, SECTION, splitSections, unsigned, Unsupported, WasmReader } from "./binary.ts";

export interface FunctionType {
  readonly params: readonly number[];
  readonly results: readonly number[];
}

/** Kinds of import and export, by their code in the binary format. */
export const KINDS = ["function", "table", "memory", "global", "tag"] as const;

/** What the lab needs to know of a module that imports nothing but functions. */
export interface Layout {
  readonly sections: ReadonlyMap<number, Uint8Array>;
  readonly types: readonly FunctionType[];
  readonly importCount: number;
  /** By function index, imports first. */
  readonly functions: readonly FunctionType[];
  readonly exports: ReadonlyMap<string, { kind: typeof KINDS[number]; index: number }>;
  /** Limits in pages, for each memory. */
  readonly memories: readonly { initial: number; maximum: number }[];
}

/** The lab's offsets are good up to 2 GiB. */
export const MAX_PAGES = 2 ** 31 / PAGE;

export function readLayout(bytes: Uint8Array): Layout {
  const sections = splitSections(bytes);
  const read = <T>(id: number, item: (reader: WasmReader) => T): T[] => {
    const reader = new WasmReader(sections.get(id) ?? Uint8Array.of(0));
    return reader.vector(() => item(reader));
  };
  const types = read(SECTION.type, readSignature);
  const imported = read(SECTION.import, (reader) => {
    reader.name();
    reader.name();
    reader.byte();
    return types[reader.number()]!;
  });
  return {
    sections,
    types,
    importCount: imported.length,
    functions: [...imported, ...read(SECTION.function, (reader) => types[reader.number()]!)],
    exports: new Map(read(SECTION.export, (reader) => {
      return [reader.name(), { kind: KINDS[reader.byte()]!, index: reader.number() }] as const;
    })),
    memories: read(SECTION.memory, readLimits),
  };
}

/** A function that the module defines. */
export interface Body {
  readonly locals: readonly { count: number; type: number }[];
  instructions(): Instruction[];
}

/** The bodies of the functions that follow the imports. */
export function readBodies({ sections }: Layout): Body[] {
  const section = new WasmReader(sections.get(SECTION.code) ?? Uint8Array.of(0));
  return section.vector(() => {
    const reader = new WasmReader(section.chunk());
    const locals = reader.vector(() => ({ count: reader.number(), type: reader.valueType() }));
    const code = reader.bytes.subarray(reader.at);
    return { locals, instructions: () => readInstructions(new WasmReader(code)) };
  });
}

/** A global that the module defines. */
export interface Global {
  readonly type: number;
  readonly mutable: boolean;
  /** Its whole entry in the section. */
  readonly bytes: Uint8Array;
}

export function readGlobals({ sections }: Layout): Global[] {
  const reader = new WasmReader(sections.get(SECTION.global) ?? Uint8Array.of(0));
  return reader.vector(() => {
    const start = reader.at;
    const type = reader.valueType();
    const mutable = reader.byte() === 1;
    while (readInstruction(reader).op !== OP.end);
    return { type, mutable, bytes: reader.bytes.subarray(start, reader.at) };
  });
}

/** Where each data segment is put when the module starts, for those that have a fixed place. */
export function readDataAddresses({ sections }: Layout): number[] {
  const reader = new WasmReader(sections.get(SECTION.data) ?? Uint8Array.of(0));
  return reader.vector(() => {
    // 1 is a passive segment, and 2 one that names its memory.
    const kind = reader.number();
    if (kind === 2) reader.number();
    const first = kind === 1 ? undefined : readInstruction(reader);
    while (first && readInstruction(reader).op !== OP.end);
    reader.chunk();
    return first?.op === OP.const ? [constantOf(first) >>> 0] : [];
  }).flat();
}

function readSignature(reader: WasmReader): FunctionType {
  if (reader.byte() !== 0x60) throw new Unsupported("garbage-collected types");
  const types = (): number[] => reader.vector(() => reader.valueType());
  return { params: types(), results: types() };
}

function readLimits(reader: WasmReader): Layout["memories"][number] {
  const flags = reader.byte();
  if (flags > 3) throw new Unsupported("64-bit memory; build for wasm32");
  if (flags > 1) throw new Unsupported("shared memory; build without threads");
  const initial = reader.number();
  const maximum = Math.min(flags & 1 ? reader.number() : Infinity, MAX_PAGES);
  return { initial, maximum };
}

/** A memory section for the module's one memory, with other limits. */
export function memorySection(initial: number, maximum: number): Uint8Array {
  return Uint8Array.of(1, 1, ...unsigned(initial), ...unsigned(maximum));
}
