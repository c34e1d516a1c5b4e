/** From a path to whole lines of UTF-8, in constant memory and with no limit on the total. */
import { formatSize } from "../../../support/size.ts";
import { printable } from "../../../support/text.ts";
import { ByteReader, type Chunks, concat } from "./byte_reader.ts";
import { decompressed } from "./decompress.ts";
import { Malformed, RUN_OF_NULS } from "../common/errors.ts";
import { MAX_LINE_BYTES } from "../common/limits.ts";

export const LF = 10;
export const CR = 13;
const ENCODING_SAMPLE_BYTES = 4096;
const LEAST_ASCII_SHARE = 0.9;

/** Some whole lines. */
export interface Lines {
  /** Always ends with a line feed. A carriage return may come before any line feed. */
  bytes: Uint8Array;
  /** True for a last line that had no line end. It comes alone, and was given one. */
  unfinished: boolean;
}

/** What messages call the input. */
export function inputName(path: string): string {
  return path === "-" ? "standard input" : path;
}

function whyUnreadable(error: unknown): string {
  if (error instanceof Deno.errors.NotFound) return "there is no such file";
  if (error instanceof Deno.errors.IsADirectory) return "it is a folder";
  if (error instanceof Deno.errors.PermissionDenied) return "permission denied";
  return error instanceof Error ? error.message : String(error);
}

/** Streams a file, or standard input for `-`. */
export async function* fileChunks(path: string): AsyncGenerator<Uint8Array> {
  let file: Deno.FsFile | undefined;
  try {
    if (path !== "-") file = await Deno.open(path);
    for (let room = new Uint8Array();;) {
      if (room.length < 2 ** 12) room = new Uint8Array(2 ** 18);
      const count = file ? file.readSync(room) : await Deno.stdin.read(room);
      if (count === null) return;
      yield room.subarray(0, count);
      room = room.subarray(count);
    }
  } catch (cause) {
    throw new Error(`Cannot read "${printable(inputName(path))}": ${whyUnreadable(cause)}`, {
      cause,
    });
  } finally {
    file?.close();
  }
}

/** Whether nearly every byte is ASCII text, as in UTF-16 half are not. */
function isAscii(bytes: Uint8Array): boolean {
  const plain = bytes.filter((byte) => byte >= 9 && byte < 127);
  return bytes.includes(LF) && plain.length > LEAST_ASCII_SHARE * bytes.length;
}

/** Tells UTF-16 by its mark, or by the zero half of each of the first characters. */
function utf16Label(head: Uint8Array): string | undefined {
  // The junk that a device sends as it starts can look like a mark.
  if (isAscii(head)) return undefined;
  const shape = Array.from(
    head.subarray(0, 8),
    (byte) => byte === 0 ? "0" : byte >= 0xfe ? "m" : "x",
  ).join("");
  if (/^(mm00|00mm|x000x000|000x000x)/.test(shape)) {
    throw new Malformed("it is in UTF-32: save it as UTF-8 or UTF-16");
  }
  if ((head[0] === 0xff && head[1] === 0xfe) || shape === "x0x0x0x0") return "utf-16le";
  if ((head[0] === 0xfe && head[1] === 0xff) || shape === "0x0x0x0x") return "utf-16be";
  return undefined;
}

async function* fromUtf16(chunks: Chunks, label: string): AsyncGenerator<Uint8Array> {
  const decoder = new TextDecoder(label);
  const encoder = new TextEncoder();
  for await (const chunk of chunks) yield encoder.encode(decoder.decode(chunk, { stream: true }));
  if (decoder.decode() !== "") throw new Malformed("the UTF-16 text ends inside a character");
}

/** Yields the text as UTF-8 with no byte-order mark, its lines ended by line feeds. */
async function* plainText(chunks: Chunks): AsyncGenerator<Uint8Array> {
  const raw = new ByteReader(decompressed(chunks));
  try {
    const label = utf16Label(await raw.peek(ENCODING_SAMPLE_BYTES));
    const text = label === undefined ? raw : new ByteReader(fromUtf16(raw.rest(), label));
    if ((await text.peek(3)).join() === "239,187,191") await text.take(3);
    const head = await text.peek(2 ** 16);
    // Classic Mac files and some serial terminals end lines with a carriage return alone.
    const returnsOnly = head.includes(CR) && !head.subarray(0, -1).includes(LF);
    for await (const chunk of text.rest()) {
      yield returnsOnly ? chunk.map((byte) => byte === CR ? LF : byte) : chunk;
    }
  } finally {
    await raw.close();
  }
}

/**
 * Splits plain, gzip or zstd text, in UTF-8 or UTF-16, into batches of whole lines. It throws
 * `Malformed`, which the caller, who counts the lines, passes through `located`.
 */
export async function* lineBatches(chunks: Chunks): AsyncGenerator<Lines> {
  let begun: Uint8Array[] = [];
  let begunBytes = 0;
  for await (const chunk of plainText(chunks)) {
    const end = chunk.lastIndexOf(LF) + 1;
    if (begunBytes + (end > 0 ? chunk.indexOf(LF) : chunk.length) > MAX_LINE_BYTES) {
      if (begun.some((part) => part.length > 1 && !part.some(Boolean))) {
        throw new Malformed(RUN_OF_NULS);
      }
      throw new Malformed(`the line is longer than the limit of ${formatSize(MAX_LINE_BYTES)}`);
    }
    if (end > 0) {
      // Only the line that straddles two chunks is copied.
      const start = begunBytes > 0 ? chunk.indexOf(LF) + 1 : 0;
      if (start > 0) {
        yield { bytes: concat([...begun, chunk.subarray(0, start)]), unfinished: false };
      }
      if (start < end) yield { bytes: chunk.subarray(start, end), unfinished: false };
      begun = [];
      begunBytes = 0;
    }
    if (end < chunk.length) begun.push(chunk.subarray(end));
    begunBytes += chunk.length - end;
  }
  if (begunBytes > 0) yield { bytes: concat([...begun, Uint8Array.of(LF)]), unfinished: true };
}
