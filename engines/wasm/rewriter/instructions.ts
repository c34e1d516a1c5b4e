import { F32, F64, I32, I64, Unsupported, V128, type WasmReader } from "./binary.ts";
import { OP } from "./opcodes.ts";

/** What a load or store does to the memory. */
export interface Access {
  readonly reads: boolean;
  readonly writes: boolean;
  readonly width: number;
  /** Is added to the address on the stack. */
  readonly offset: number;
  /** Types of the operands that lie above that address. */
  readonly operands: readonly number[];
}

export interface Instruction {
  readonly op: number;
  /** Its encoding, with immediates. */
  readonly bytes: Uint8Array;
  /** The local, global or function that it names, or the labels of a `br_table` without the default. */
  readonly index?: number;
  readonly access?: Access;
}

type Immediates = Pick<Instruction, "index" | "access">;

const LOAD_WIDTHS = [4, 8, 4, 8, 1, 1, 2, 2, 1, 1, 2, 2, 4, 4];
const STORE_WIDTHS = [4, 8, 4, 8, 1, 2, 1, 2, 4];
const STORE_TYPES = [I32, I64, F32, F64, I32, I32, I64, I64, I64];
const VECTOR_LOAD_WIDTHS = [16, 8, 8, 8, 8, 8, 8, 1, 2, 4, 8];
/** Atomic instructions come in rows of seven, each with these widths and types. */
const ATOMIC_WIDTHS = [4, 8, 1, 2, 1, 2, 4];
const ATOMIC_TYPES = [I32, I64, I32, I32, I64, I64, I64];
/** How many indices follow each instruction from `memory.init` to `table.fill`. */
const BULK_INDICES = [2, 1, 2, 1, 2, 1, 2, 1, 1, 1];

const BARE = new Set([0x00, 0x01, 0x05, 0x0b, 0x0f, 0x1a, 0x1b, 0xd1]);
// deno-fmt-ignore
const ONE_NUMBER = new Set([
  0x0c, 0x0d, 0x10, 0x12, 0x20, 0x21, 0x22, 0x23, 0x24, 0x25, 0x3f, 0x40, 0x41, 0x42, 0xd0, 0xd2,
]);
/** `table.set`, `data.drop`, and `table.init`, `copy`, `grow` and `fill`: no snapshot undoes them. */
const LASTING = new Set([0x26, 0xfc0009, 0xfc000c, 0xfc000e, 0xfc000f, 0xfc0011]);
const EXCEPTIONS = new Set([0x06, 0x07, 0x08, 0x09, 0x0a, 0x18, 0x19, 0x1f]);

/** Reads instructions up to the end of `reader`. Anything unknown is refused, never guessed at. */
export function readInstructions(reader: WasmReader): Instruction[] {
  const instructions: Instruction[] = [];
  while (!reader.done) instructions.push(readInstruction(reader));
  return instructions;
}

export function readInstruction(reader: WasmReader): Instruction {
  const start = reader.at;
  const first = reader.byte();
  const readPrefixed = PREFIXED[first];
  const number = readPrefixed ? reader.number() : 0;
  const op = readPrefixed ? first << 16 | number : first;
  if (LASTING.has(op)) throw new Unsupported("code that changes a table or drops a data segment");
  const immediates = readPrefixed ? readPrefixed(reader, number) : readPlain(reader, first);
  return { op, bytes: reader.bytes.subarray(start, reader.at), ...immediates };
}

/** The value of an `i32.const`. */
export function constantOf({ bytes, index }: Instruction): number {
  const unused = Math.max(0, 32 - 7 * (bytes.length - 1));
  return index! << unused >> unused;
}

function readPlain(reader: WasmReader, op: number): Immediates {
  if (BARE.has(op) || (op >= OP.eqz && op <= 0xc4)) return {};
  if (ONE_NUMBER.has(op)) return { index: reader.number() };
  if (op >= OP.load && op < OP.store) return load(reader, LOAD_WIDTHS[op - OP.load]!);
  if (op >= OP.store && op < OP.memorySize) {
    return store(reader, STORE_WIDTHS[op - OP.store]!, STORE_TYPES[op - OP.store]!);
  }
  if (op === OP.brTable) {
    const index = reader.vector(() => reader.number()).length;
    reader.number();
    return { index };
  }
  if (op >= OP.block && op <= OP.if) {
    const first = reader.bytes[reader.at]!;
    if (first > 0x40 && first < 0x80) reader.valueType();
    else reader.number();
  } else if (op === OP.callIndirect || op === 0x13) skipNumbers(reader, 2);
  else if (op === OP.selectTyped) reader.vector(() => reader.valueType());
  else if (op === 0x43) reader.at += 4;
  else if (op === 0x44) reader.at += 8;
  else if (EXCEPTIONS.has(op)) throw new Unsupported("exception handling");
  else throw new Unsupported(`typed references (opcode 0x${op.toString(16)})`);
  return {};
}

const PREFIXED: Partial<Record<number, (reader: WasmReader, op: number) => Immediates>> = {
  0xfc(reader, op) {
    // Saturating conversions come before the bulk instructions, and 128-bit arithmetic after.
    if (op === 18 || op > 22) throw new Unsupported(`the instruction 0xfc ${op}`);
    skipNumbers(reader, BULK_INDICES[op - 8] ?? 0);
    return {};
  },
  0xfd(reader, op) {
    if (op < 11) return load(reader, VECTOR_LOAD_WIDTHS[op]!);
    if (op === 11) return store(reader, 16, V128);
    if (op === 92 || op === 93) return load(reader, op === 92 ? 4 : 8);
    if (op >= 84 && op <= 91) {
      const lane = access(reader, op < 88, op >= 88, 1 << op % 4, [V128]);
      reader.byte();
      return lane;
    }
    if (op === 12 || op === 13) reader.at += 16;
    else if (op >= 21 && op <= 34) reader.byte();
    else if (op > 0x113) throw new Unsupported(`the instruction 0xfd ${op}`);
    return {};
  },
  0xfe(reader, op) {
    if (op === 3) return { index: reader.byte() };
    if (op < 0x10 || op > 0x4e) throw new Unsupported("waiting on other threads");
    const row = Math.floor((op - 0x10) / 7);
    const column = (op - 0x10) % 7;
    const operands = Array(row === 0 ? 0 : row === 8 ? 2 : 1).fill(ATOMIC_TYPES[column]);
    return access(reader, row !== 1, row !== 0, ATOMIC_WIDTHS[column]!, operands);
  },
};

function skipNumbers(reader: WasmReader, count: number): void {
  for (let i = 0; i < count; i++) reader.number();
}

function load(reader: WasmReader, width: number): Immediates {
  return access(reader, true, false, width, []);
}

function store(reader: WasmReader, width: number, type: number): Immediates {
  return access(reader, false, true, width, [type]);
}

function access(
  reader: WasmReader,
  reads: boolean,
  writes: boolean,
  width: number,
  operands: readonly number[],
): Immediates {
  // Bit 6 of the alignment announces a memory index, which can only be 0 here.
  if (reader.number() & 0x40) reader.number();
  return { access: { reads, writes, width, offset: reader.number(), operands } };
}
