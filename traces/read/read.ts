import { isPowerOfTwo } from "../../support/numbers.ts";
import { formatSize } from "../../support/size.ts";
import { TraceBuilder } from "../builder.ts";
import type { Trace } from "../trace.ts";
import { type Chunks, concat } from "./input/byte_reader.ts";
import { chooseReader, HEAD_BYTES } from "./detect.ts";
import { located, Malformed } from "./common/errors.ts";
import { LIMITS, type Limits } from "./common/limits.ts";
import { LiveIds } from "./common/live_ids.ts";
import { notesOn } from "./common/notes.ts";
import { Reading, type ReadSettings, type Repairs, type TraceFormat } from "./common/reader.ts";
import { checkOutcome, doubtsOn } from "./common/verdict.ts";
import { hasPrefixes, withoutPrefixes } from "./serial/prefixes.ts";
import { lineBatches, type Lines } from "./input/source.ts";

const GUESS_MARGIN = 1.15;
const LARGEST_PAGE = 2 ** 30;

/** A trace, with an account of how it was read. */
export interface ReadTrace {
  /** The operations. */
  trace: Trace;
  /** What the input turned out to be. */
  format: TraceFormat;
  /** How often something was skipped or repaired. */
  repairs: Repairs;
  /** For a log: how many allocations stated each alignment. */
  explicitAlignments: Record<string, number>;
  /** The repairs, and what the format cannot preserve, as sentences for the user. */
  notes: string[];
}

/** Returns a check to run after each batch, which throws once a limit is passed. */
function limitCheck(reading: Reading, limits: Limits): (batchBytes: number) => void {
  let bytes = 0;
  let lastProgress = { operations: 0, bytes: 0, line: 1 };
  return (batchBytes) => {
    bytes += batchBytes;
    const operations = reading.builder.length;
    if (operations > lastProgress.operations) {
      lastProgress = { operations, bytes, line: reading.line };
    }
    const passed = operations > limits.operations
      ? `${limits.operations} operations`
      : bytes > limits.textBytes
      ? `${formatSize(limits.textBytes)} of text`
      : reading.line - lastProgress.line > limits.idleLines
      ? `${limits.idleLines} lines in a row without an operation`
      : bytes - lastProgress.bytes > limits.idleBytes
      ? `${formatSize(limits.idleBytes)} in a row without an operation`
      : undefined;
    if (passed) throw new Malformed(`it passes the limit of ${passed}`);
  };
}

/** Takes the first batches. If the source fails among them, that is the fault to report. */
async function takeHead(batches: AsyncIterator<Lines>, reading: Reading): Promise<Lines[]> {
  const head: Lines[] = [];
  try {
    for (let bytes = 0, next; bytes < HEAD_BYTES && !(next = await batches.next()).done;) {
      head.push(next.value);
      bytes += next.value.bytes.length;
    }
  } catch (error) {
    for (const { bytes } of head) reading.line += bytes.filter((byte) => byte === 10).length;
    throw error;
  }
  return head;
}

function checkSettings({ kmem, pageSize }: ReadSettings): void {
  if (kmem !== undefined && kmem !== "slab" && kmem !== "pages") {
    throw new RangeError(`Cannot read a trace: kmem must be "slab" or "pages", received "${kmem}"`);
  }
  if (pageSize !== undefined && !(isPowerOfTwo(pageSize) && pageSize <= LARGEST_PAGE)) {
    throw new RangeError(
      `Cannot read a trace: the page size must be a power of two up to ${
        formatSize(LARGEST_PAGE)
      }, ` +
        `received ${pageSize}`,
    );
  }
}

/** How {@linkcode readChunks} names its input, and what it holds it to. */
export interface ReadOptions extends ReadSettings {
  /** What errors call the input. */
  file: string;
  /** What reports call the trace. */
  name: string;
  limits?: Limits;
  /** The share of the input that has been taken so far, where its length is known. */
  shareTaken?(): number;
  onProgress?(operations: number): void;
}

/** Reads a stream in any format. */
export async function readChunks(
  chunks: Chunks,
  { file, name, limits = LIMITS, shareTaken, onProgress, ...settings }: ReadOptions,
): Promise<ReadTrace> {
  checkSettings(settings);
  const reading = new Reading(new TraceBuilder(), new LiveIds(limits.liveNames), settings);
  const batches = lineBatches(chunks);
  try {
    const head = await takeHead(batches, reading);
    const headBytes = concat(head.map(({ bytes }) => bytes));
    const plain = hasPrefixes(headBytes) ? withoutPrefixes : (bytes: Uint8Array) => bytes;
    const reader = chooseReader(plain(headBytes), reading);
    const checkLimits = limitCheck(reading, limits);
    for (const part of [head, batches]) {
      for await (const lines of part) {
        reader.read({ ...lines, bytes: plain(lines.bytes) });
        checkLimits(lines.bytes.length);
        const { builder } = reading;
        const guess = shareTaken ? builder.length / shareTaken() : 0;
        builder.expectedLength = GUESS_MARGIN * Math.min(guess, limits.operations);
        onProgress?.(builder.length);
      }
    }
    reader.end();
    const { builder, repairs, explicitAlignments } = reading;
    const trace = builder.finish(name);
    checkOutcome(reading, reader.format, trace);
    const doubts = doubtsOn(reading, trace);
    const notes = notesOn(reading, reader.format);
    return {
      trace: doubts.length > 0 ? { ...trace, doubts } : trace,
      format: reader.format,
      repairs,
      explicitAlignments,
      notes,
    };
  } catch (error) {
    throw located(error, file, reading.line);
  } finally {
    await batches.return(undefined);
  }
}

/**
 * Reads a trace from native CSV, from a log of mtrace, valgrind, heaptrack, ltrace or the malloc
 * lab, or from a capture of a device or a Linux kernel; plain, gzip or zstd. The format is told by
 * the content. Where the log shows that it is not whole, the trace has `doubts`.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { readTrace } from "@alloclab/alloclab/traces";
 *
 * const { trace, format } = await readTrace("= Start\n+ 0x1000 0x20\n- 0x1000\n", "app.log");
 * assertEquals(format, "mtrace");
 * assertEquals([...trace.sizes], [32, 32]);
 * ```
 *
 * @param input The text, its bytes, or a stream of them.
 * @param name What to call it in errors and reports.
 * @param settings What a kernel's log does not say of itself.
 * @returns The trace, and what was skipped or repaired. Bad input rejects with a `SyntaxError`
 * that gives the line and the cause.
 */
export function readTrace(
  input: string | Uint8Array | AsyncIterable<Uint8Array>,
  name: string,
  settings: ReadSettings = {},
): Promise<ReadTrace> {
  const bytes = typeof input === "string" ? new TextEncoder().encode(input) : input;
  const { kmem, pageSize } = settings;
  const chunks = bytes instanceof Uint8Array ? [bytes] : bytes;
  return readChunks(chunks, { file: name, name, kmem, pageSize });
}
