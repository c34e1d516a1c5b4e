// The runtime's own validator is the reference for how long each instruction is and what it touches.
import { assert, assertEquals, assertThrows } from "@std/assert";
import {
  I32,
  joinSections,
  SECTION,
  signed,
  unsigned,
  Unsupported,
  vector,
  WasmReader,
} from "./binary.ts";
import { readInstruction } from "./instructions.ts";
import { code, get, OP } from "./opcodes.ts";

const UNREACHABLE = 0x00;
/** Nested blocks and a return, which are invalid if an instruction swallows their first bytes. */
const TAIL = code(...Array(12).fill([OP.block, 0x40]), Array(12).fill(OP.end), 0x0f, OP.end);

/** Whether `body` is valid in a function whose locals have these types. */
function isValid(body: readonly number[], locals: readonly number[] = [I32]) {
  const whole = code(vector(locals.map((type) => [1, type])), body, TAIL);
  return WebAssembly.validate(joinSections(
    new Map([
      [SECTION.type, vector([[0x60, 0, 0]])],
      [SECTION.function, vector([0])],
      [SECTION.table, vector([[0x70, 0, 1]])],
      [SECTION.memory, vector([[0, 1]])],
      [SECTION.global, vector([[I32, 1, OP.const, 0, OP.end]])],
      [SECTION.export, vector([[0, 0, 0]])],
      [SECTION.element, vector([[1, 0, 0]])],
      [SECTION.dataCount, [1]],
      [SECTION.code, vector([vector(whole)])],
      [SECTION.data, vector([[1, 0]])],
    ]),
  ));
}

const read = (bytes: readonly number[]) => readInstruction(new WasmReader(Uint8Array.from(bytes)));
const range = (length: number) => Array.from({ length }, (_, i) => i);

const OPCODES = [
  ...range(0xfb).map((op) => [op]),
  ...[0xfc, 0xfd, 0xfe].flatMap((prefix) => range(0x120).map((op) => code(prefix, unsigned(op)))),
];

/** Each opcode that the lab reads, with zeros for its immediates. */
const KNOWN = OPCODES.flatMap((opcode) => {
  try {
    return [{ opcode, ...read([...opcode, ...new Uint8Array(20)]) }];
  } catch (error) {
    if (error instanceof Unsupported) return [];
    throw error;
  }
});

Deno.test("readInstruction() agrees with the runtime on the length of every instruction", () => {
  // These need a matching `end`, or a type that 0 is not; the next test has them.
  const structured = [0x02, 0x03, 0x04, 0x05, 0x0b, 0x1c, 0xd0];
  let agreed = 0;
  for (const { op, opcode, bytes, access } of KNOWN) {
    if (access || structured.includes(op)) continue;
    const lengths = range(20).filter((n) =>
      isValid([UNREACHABLE, ...opcode, ...new Uint8Array(n)])
    );
    // The vector opcodes have gaps, which no valid module holds.
    if (lengths.length === 0 && opcode[0]! >= 0xfc) continue;
    assertEquals(bytes.length, opcode.length + lengths[0]!, `opcode ${op.toString(16)}`);
    agreed++;
  }
  assert(agreed > 400, `${agreed}`);
});

Deno.test("readInstruction() reads block types, typed selects and padded numbers", () => {
  for (
    const bytes of [
      [OP.block, 0x40],
      [OP.loop, I32],
      [OP.if, 0xc1, 0x00],
      [OP.selectTyped, 1, 0x6f],
      [0xd0, 0x70],
      [OP.callIndirect, 0x81, 0x80, 0x80, 0x80, 0, 0x80, 0x80, 0x80, 0x80, 0],
      [0xfc, 0x8a, 0, 0x80, 0, 0],
      [OP.brTable, 2, 0x80, 1, 0, 3],
      [0x42, ...Array(9).fill(0xff), 0x7f],
    ]
  ) assertEquals([...read([...bytes, 0x01]).bytes], bytes);
  assertEquals(read([OP.load, 0x42, 0, 0x80, 0x81, 0x80, 0x80, 0]).access?.offset, 128);
});

Deno.test("readInstruction() knows the width and operands of every load and store", () => {
  const accesses = KNOWN.filter(({ access }) => access);
  assertEquals(accesses.length, 23 + 22 + 63);
  for (const { op, opcode, bytes, access } of accesses) {
    const locals = [I32, ...access!.operands];
    // An alignment above the width is invalid.
    const aligned = (log: number) =>
      code(...locals.map((_, i) => get(i)), opcode, log, [...bytes.subarray(opcode.length + 1)]);
    const log = Math.log2(access!.width);
    const verdicts = [isValid(aligned(log), locals), isValid(aligned(log + 1), locals)];
    assertEquals(verdicts, [true, false], `opcode ${op.toString(16)}`);
    // Only what reads leaves a value to drop.
    assertEquals(isValid([...aligned(log), 0x1a], locals), access!.reads);
  }
});

Deno.test("readInstruction() names what it refuses", () => {
  assertThrows(() => read([0x1f]), Unsupported, "exception handling");
  assertThrows(() => read([0x26, 0]), Unsupported, "changes a table");
  assertThrows(() => read([0xfb, 0]), Unsupported, "typed references");
  assertThrows(() => read([0xfe, 1, 2, 0]), Unsupported, "waiting on other threads");
});

Deno.test("signed() writes the shortest two's complement form", () => {
  assertEquals([63, 64, -64, -65, 2 ** 31].map(signed), [
    [0x3f],
    [0xc0, 0],
    [0x40],
    [0xbf, 0x7f],
    [0x80, 0x80, 0x80, 0x80, 0x78],
  ]);
});
