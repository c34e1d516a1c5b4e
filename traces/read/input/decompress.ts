import type { Transform } from "node:stream";
import { ByteReader, type Chunks } from "./byte_reader.ts";
import { Malformed } from "../common/errors.ts";

const ZSTD_MAGIC = 0xfd2fb528;
const ZSTD_SKIPPABLE = 0x184d2a5;
const ZSTD_LONGEST_BLOCK = 2 ** 17;
const MOST_LAYERS = 3;

/** Containers that people have and we do not open, by their first bytes. */
const FOREIGN: readonly (readonly [string, string])[] = [
  ["PK\x03\x04", "a zip archive or a workbook: unpack it, or save the sheet as CSV"],
  ["\xd0\xcf\x11\xe0", "an Excel workbook: save the sheet as CSV"],
  ["\xfd7zXZ", "an xz archive: pipe it through xz -dc, and give - as the file"],
  ["BZh91AY", "a bzip2 archive: pipe it through bzip2 -dc, and give - as the file"],
  ["\x7fELF", "a program, not a log of one: record it first, as docs/your-program.md shows"],
];

function littleEndian(bytes: Uint8Array): number {
  return bytes.reduceRight((value, byte) => value * 256 + byte, 0);
}

function cutShort(kind: string): Malformed {
  return new Malformed(`the ${kind} archive is cut short`);
}

/** Writes each piece to a zlib stream and yields its output before the next, to bound memory. */
async function* pump(
  kind: string,
  stream: Transform,
  pieces: Chunks,
): AsyncGenerator<Uint8Array> {
  const output: Uint8Array[] = [];
  let failure: (Error & { code?: string }) | undefined;
  let wake = (): void => {};
  stream.on("data", (chunk: Uint8Array) => {
    output.push(new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length));
  });
  stream.on("error", (error: Error) => failure = error);
  stream.on("close", () => wake());

  async function* step(start: (done: () => void) => void): AsyncGenerator<Uint8Array> {
    if (!stream.closed) await new Promise<void>((resolve) => start(wake = resolve));
    yield* output.splice(0);
    failure ??= stream.errored ?? undefined;
    if (failure?.code === "Z_BUF_ERROR") throw cutShort(kind);
    if (failure) throw new Malformed(`the ${kind} archive is damaged (${failure.message})`);
  }

  try {
    for await (const piece of pieces) yield* step((done) => stream.write(piece, () => done()));
    yield* step(() => stream.end());
  } finally {
    stream.destroy();
  }
}

async function* gunzip(input: ByteReader): AsyncGenerator<Uint8Array> {
  const stream = (await import("node:zlib")).createGunzip({ chunkSize: 2 ** 18 });
  // zlib stops without a word at a zero byte after a member. Padding is fine; more data is not.
  async function* pieces(): AsyncGenerator<Uint8Array> {
    let offered = 0;
    for await (const piece of input.rest(2 ** 16)) {
      if (stream.bytesWritten === offered) yield piece;
      const unused = piece.subarray(Math.max(0, stream.bytesWritten - offered));
      if (unused.some((byte) => byte !== 0)) {
        throw new Malformed("the gzip archive is followed by other data");
      }
      offered += piece.length;
    }
  }
  yield* pump("gzip", stream, pieces());
}

async function takeAll(input: ByteReader, count: number): Promise<Uint8Array> {
  const bytes = await input.take(count);
  if (bytes.length === count) return bytes;
  input.throwIfFailed();
  throw cutShort("zstd");
}

/**
 * Splits one frame (RFC 8878) into its header, blocks and checksum. Left to itself, `node:zlib`
 * takes a cut frame for a whole one and drops every frame after the first; and Deno's throws
 * uncatchably if a write fails after it has filled an output buffer, which a lone block cannot do.
 */
async function* zstdFrame(input: ByteReader): AsyncGenerator<Uint8Array> {
  const flags = (await input.peek(5))[4] ?? 0;
  const oneSegment = (flags >> 5) & 1;
  const optionalFields = [0, 1, 2, 4][flags & 3]! + [oneSegment, 2, 4, 8][flags >> 6]!;
  yield await takeAll(input, 6 - oneSegment + optionalFields);
  for (let last = false; !last;) {
    const header = littleEndian(await input.peek(3));
    const isRun = ((header >> 1) & 3) === 1;
    if (header >> 3 > ZSTD_LONGEST_BLOCK) {
      throw new Malformed("the zstd archive is damaged (a block is too long)");
    }
    yield await takeAll(input, 3 + (isRun ? 1 : header >> 3));
    last = (header & 1) === 1;
  }
  if (flags & 4) yield await takeAll(input, 4);
}

async function* unzstd(input: ByteReader): AsyncGenerator<Uint8Array> {
  const { createZstdDecompress } = await import("node:zlib");
  for (let head; (head = await input.peek(4)).length > 0;) {
    const magic = littleEndian(head);
    if (magic === ZSTD_MAGIC) {
      yield* pump("zstd", createZstdDecompress({ chunkSize: 2 ** 18 }), zstdFrame(input));
    } else if (magic >>> 4 === ZSTD_SKIPPABLE) {
      let left = littleEndian((await takeAll(input, 8)).subarray(4));
      while (left > 0) left -= (await takeAll(input, Math.min(left, 2 ** 16))).length;
    } else if (head.length < 4) throw cutShort("zstd");
    else throw new Malformed("the zstd archive is followed by other data");
  }
  input.throwIfFailed();
}

function refuseForeign(head: Uint8Array): void {
  const start = String.fromCharCode(...head).replace(/^BZh\d/, "BZh9");
  const found = FOREIGN.find(([magic]) => start.startsWith(magic));
  if (found) throw new Malformed(`it is ${found[1]}`);
  if (start.startsWith("ustar", 257)) throw new Malformed("it is a tar archive: unpack it");
}

/** Undoes gzip and zstd, told by their first bytes. An archive must be whole. */
export async function* decompressed(chunks: Chunks, layers = 0): AsyncGenerator<Uint8Array> {
  const input = new ByteReader(chunks);
  try {
    const head = await input.peek(262);
    const magic = littleEndian(head.subarray(0, 4));
    const isZstd = magic === ZSTD_MAGIC || magic >>> 4 === ZSTD_SKIPPABLE;
    if (isZstd || (magic & 0xffff) === 0x8b1f) {
      if (layers === MOST_LAYERS) throw new Malformed(`it is compressed over ${layers} times`);
      yield* decompressed(isZstd ? unzstd(input) : gunzip(input), layers + 1);
    } else {
      refuseForeign(head);
      yield* input.rest();
    }
  } finally {
    await input.close();
  }
}
