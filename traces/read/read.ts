import { formatSize } from "../../support/size.ts";
import { TraceBuilder } from "../builder.ts";
import type { Trace } from "../trace.ts";
import { type Chunks, concat } from "./input/byte_reader.ts";
import { chooseReader, HEAD_BYTES } from "./detect.ts";
import { located, Malformed } from "./common/errors.ts";
import { LIMITS, type Limits } from "./common/limits.ts";
import { LiveIds } from "./common/live_ids.ts";
import { notesOn } from "./common/notes.ts";
import { type Reader, Reading, type Repairs, type TraceFormat } from "./common/reader.ts";
import { lineBatches, type Lines } from "./input/source.ts";

const GUESS_MARGIN = 1.15;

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

function checkOutcome(reading: Reading, { format }: Reader): void {
  const { builder, repairs, firstLines } = reading;
  if (repairs.damagedLines > builder.length) {
    reading.line = firstLines.damagedLines!;
    throw new Malformed(`this and most other lines are not ${format} records`);
  }
  if (builder.length > 0) return;
  reading.line = Math.max(1, reading.line - 1);
  const hint = format === "valgrind" ? ": run valgrind with --trace-malloc=yes" : "";
  throw new Malformed(`it ends with no operations${hint}`);
}

/** How {@linkcode readChunks} names its input, and what it holds it to. */
export interface ReadOptions {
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
  { file, name, limits = LIMITS, shareTaken, onProgress }: ReadOptions,
): Promise<ReadTrace> {
  const reading = new Reading(new TraceBuilder(), new LiveIds(limits.liveNames));
  const batches = lineBatches(chunks);
  try {
    const head = await takeHead(batches, reading);
    const reader = chooseReader(concat(head.map(({ bytes }) => bytes)), reading);
    const checkLimits = limitCheck(reading, limits);
    for (const part of [head, batches]) {
      for await (const lines of part) {
        reader.read(lines);
        checkLimits(lines.bytes.length);
        const { builder } = reading;
        const guess = shareTaken ? builder.length / shareTaken() : 0;
        builder.expectedLength = GUESS_MARGIN * Math.min(guess, limits.operations);
        onProgress?.(builder.length);
      }
    }
    reader.end();
    checkOutcome(reading, reader);
    const { builder, repairs, explicitAlignments } = reading;
    const notes = notesOn(reading, reader.format);
    return {
      trace: builder.finish(name),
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
 * Reads a trace from native CSV or from a log of mtrace, valgrind, heaptrack, ltrace or the malloc
 * lab; plain, gzip or zstd. The format is told by the content.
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
 * @returns The trace, and what was skipped or repaired. Bad input rejects with a `SyntaxError`
 * that gives the line and the cause.
 */
export function readTrace(
  input: string | Uint8Array | AsyncIterable<Uint8Array>,
  name: string,
): Promise<ReadTrace> {
  const bytes = typeof input === "string" ? new TextEncoder().encode(input) : input;
  return readChunks(bytes instanceof Uint8Array ? [bytes] : bytes, { file: name, name });
}
