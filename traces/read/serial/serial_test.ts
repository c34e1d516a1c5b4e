// A known program is printed in every format, and passed through what a serial line does to it.
import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { Buffer } from "node:buffer";
import { Random } from "../../../support/random.ts";
import {
  callsOf,
  CHATTER,
  figuresIn,
  figuresOf,
  type HeapCall,
  PREFIXES,
  type Printer,
  PRINTERS,
  UNENDED,
} from "../_test_captures.ts";
import { readTrace } from "../read.ts";

const ROUNDS = Number(Deno.env.get("ALLOCLAB_READER_ROUNDS") ?? 250) / 10;
const JUNK = "\0\xfe\xff";

function linesOf({ header = [], print }: Printer, calls: HeapCall[]) {
  return [...header, ...calls.flatMap(print)];
}

/** One byte for each character, so that junk stays junk. */
function sent(lines: string[], random: Random, prefix = random.pick(Object.values(PREFIXES))) {
  const end = random.pick(["\n", "\r\n", "\n\r", "\r\r\n"]);
  return Buffer.from(lines.map((line, i) => prefix(line, i) + end).join(""), "latin1");
}

async function assertExact(bytes: Buffer, { format }: Printer, ...runs: HeapCall[][]) {
  const read = await readTrace(bytes, "in");
  assertEquals(
    [read.format, figuresIn(read.trace), read.trace.doubts],
    [format, figuresOf(...runs), undefined],
    `${read.notes.join("\n")}\n${bytes.toString("latin1")}`,
  );
}

/** Returns whether the figures were right. If not, there must be doubts or a refusal. */
async function assertNotMisread(bytes: Buffer, what: string, ...runs: HeapCall[][]) {
  const read = await readTrace(bytes, "in").catch((error: Error) => error);
  if (read instanceof Error) {
    assert(read instanceof SyntaxError, read.stack);
    return false;
  }
  const isRight = JSON.stringify(figuresIn(read.trace)) === JSON.stringify(figuresOf(...runs));
  assert(isRight || read.trace.doubts !== undefined, `misread in silence: ${JSON.stringify(what)}`);
  return isRight;
}

for (const [name, printer] of Object.entries(PRINTERS)) {
  describe(`${name} over a serial line`, () => {
    const forEachRound = async (
      body: (r: Random, calls: HeapCall[], lines: string[]) => unknown,
    ) => {
      for (let seed = 1; seed <= ROUNDS; seed++) {
        const random = new Random(seed);
        const calls = callsOf(random, 30, !printer.hasNoRealloc);
        await body(random, calls, linesOf(printer, calls));
      }
    };
    const headerLength = printer.header?.length ?? 0;

    it("reads the same behind every prefix", async () => {
      const random = new Random(1);
      const calls = callsOf(random, 30, !printer.hasNoRealloc);
      for (const prefix of Object.values(PREFIXES)) {
        await assertExact(sent(linesOf(printer, calls), random, prefix), printer, calls);
      }
    });

    it("reads the same, with no doubt, among the firmware's own lines", () =>
      forEachRound((random, calls, lines) => {
        const mixed = lines.flatMap((line) =>
          random.chance(0.4) ? [random.pick(CHATTER), line] : line
        );
        return assertExact(sent(mixed, random), printer, calls);
      }));

    it("finds a record after output that had no line end", () =>
      forEachRound(async (random, calls, lines) => {
        const at = random.between(headerLength, lines.length - 1);
        const bytes = sent(lines.with(at, random.pick(UNENDED) + lines[at]), random);
        // Their records are too short to be told from the end of a sentence.
        if (!/^(rep|heaptrack)/.test(printer.format)) {
          return await assertExact(bytes, printer, calls);
        }
        await assertNotMisread(bytes, lines[at]!, calls);
      }));

    it("frees all that was live at a reset", () =>
      forEachRound(async (random, calls, lines) => {
        const before = callsOf(random, random.between(5, 20), !printer.hasNoRealloc);
        const junk = random.chance(0.5) ? [JUNK, ...lines] : lines.with(0, JUNK + lines[0]);
        const bytes = sent([...linesOf(printer, before), ...junk], random);
        if (headerLength > 0 || printer.format === "recorder") {
          return await assertExact(bytes, printer, before, calls);
        }
        assert(await assertNotMisread(bytes, "a reset", before, calls));
        const banner = "rst:0xc (SW_CPU_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)";
        const announced = sent([...linesOf(printer, before), JUNK, banner, ...lines], random);
        await assertExact(announced, printer, before, calls);
      }));

    it("does not misread a start inside a record", () =>
      forEachRound((random, calls) => {
        const lost = random.below(10);
        const [first, ...rest] = printer.print(calls[lost]!, lost);
        const torn = first!.slice(random.between(first!.length >> 1, first!.length - 4));
        const later = calls.flatMap((call, i) => i > lost ? printer.print(call, i) : []);
        const bytes = Buffer.concat([Buffer.from(`${torn}\n`), sent([...rest, ...later], random)]);
        return assertNotMisread(bytes, torn, calls);
      }));

    it("does not misread a line in which a byte has turned to junk", () =>
      forEachRound((random, calls, lines) => {
        const at = random.below(lines.length);
        const damaged = [...lines[at]!].with(
          random.below(lines[at]!.length),
          random.pick([...JUNK]),
        );
        const text = damaged.join("");
        return assertNotMisread(sent(lines.with(at, text), random), text, calls);
      }));

    it("does not misread a record that other output has split in two", () =>
      forEachRound((random, calls, lines) => {
        const at = random.between(headerLength, lines.length - 1);
        const cut = random.between(1, lines[at]!.length - 1);
        const halves = [`${lines[at]!.slice(0, cut)}sensor ready`, lines[at]!.slice(cut)];
        return assertNotMisread(
          sent(lines.toSpliced(at, 1, ...halves), random),
          `${halves}`,
          calls,
        );
      }));

    it("does not misread a record that has lost its end and runs into the next", () =>
      forEachRound((random, calls, lines) => {
        const at = random.between(headerLength, lines.length - 2);
        const length = lines[at]!.length;
        const text = lines[at]!.slice(0, random.between(Math.ceil(0.7 * length), length)) +
          lines[at + 1];
        return assertNotMisread(sent(lines.toSpliced(at, 2, text), random), text, calls);
      }));

    it("keeps what comes before a cut last line", () =>
      forEachRound(async (random, calls, lines) => {
        const [next] = printer.print(
          { kind: "free", id: 0, old: 0x2fff0000, result: 0, size: 0 },
          30,
        );
        const cut = next!.slice(0, random.between(1, next!.length - 1));
        await assertExact(Buffer.concat([sent(lines, random), Buffer.from(cut)]), printer, calls);
      }));
  });
}
