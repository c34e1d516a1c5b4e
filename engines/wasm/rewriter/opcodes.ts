import { type Code, signed, unsigned } from "./binary.ts";

/** The opcodes that the passes look for or emit. A prefixed one is `prefix << 16 | number`. */
export const OP = {
  /** Not an instruction: it stands before the first one of each function. */
  entry: -1,
  unreachable: 0x00,
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  end: 0x0b,
  brIf: 0x0d,
  brTable: 0x0e,
  return: 0x0f,
  call: 0x10,
  callIndirect: 0x11,
  returnCall: 0x12,
  select: 0x1b,
  selectTyped: 0x1c,
  localGet: 0x20,
  localSet: 0x21,
  localTee: 0x22,
  globalGet: 0x23,
  globalSet: 0x24,
  load: 0x28,
  load64: 0x29,
  loadFloat: 0x2b,
  load8: 0x2d,
  load16: 0x2f,
  store: 0x36,
  store8: 0x3a,
  memorySize: 0x3f,
  memoryGrow: 0x40,
  const: 0x41,
  eqz: 0x45,
  eq: 0x46,
  ltU: 0x49,
  gtS: 0x4a,
  gtU: 0x4b,
  geS: 0x4e,
  geU: 0x4f,
  eqz64: 0x50,
  eq64: 0x51,
  geU64: 0x5a,
  ltFloat: 0x63,
  add: 0x6a,
  sub: 0x6b,
  mul: 0x6c,
  and: 0x71,
  or: 0x72,
  xor: 0x73,
  shl: 0x74,
  shrU: 0x76,
  wrap64: 0xa7,
  /** `f64.convert_i32_u` */
  toFloat: 0xb8,
  memoryInit: 0xfc0008,
  memoryCopy: 0xfc000a,
  memoryFill: 0xfc000b,
} as const;

/** The block type with no parameters and no result. */
const VOID = 0x40;

export const constant = (value: number): Code => [OP.const, ...signed(value)];
export const get = (local: number): Code => [OP.localGet, ...unsigned(local)];
export const set = (local: number): Code => [OP.localSet, ...unsigned(local)];
export const tee = (local: number): Code => [OP.localTee, ...unsigned(local)];
export const getGlobal = (global: number): Code => [OP.globalGet, ...unsigned(global)];
export const setGlobal = (global: number): Code => [OP.globalSet, ...unsigned(global)];

/** A load or store in a memory other than the first. */
export const inMemory = (op: number, memory: number, offset: number): Code =>
  code(op, 0x40, memory, unsigned(offset));

/** Strings instructions together. */
export const code = (...parts: readonly (Code | number)[]): Code => parts.flat();

/** Takes a condition from the stack, and runs `body` if it is not 0. */
export const when = (...body: readonly (Code | number)[]): Code =>
  code(OP.if, VOID, ...body, OP.end);
