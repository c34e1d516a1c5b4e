/** A stream of bytes in pieces of any length. A piece is never changed once handed over. */
export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export function concat(parts: readonly Uint8Array[]): Uint8Array {
  if (parts.length === 1) return parts[0]!;
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** Reads a stream with look-ahead. A failure is held back until the bytes before it are taken. */
export class ByteReader {
  readonly #source: AsyncIterator<Uint8Array> | Iterator<Uint8Array>;
  #ahead: Uint8Array = new Uint8Array();
  #ended = false;
  #failure: unknown;

  constructor(chunks: Chunks) {
    this.#source = Symbol.asyncIterator in chunks
      ? chunks[Symbol.asyncIterator]()
      : chunks[Symbol.iterator]();
  }

  /** Returns the next `count` bytes, or as many as are left, without taking them. */
  async peek(count: number): Promise<Uint8Array> {
    const parts = this.#ahead.length > 0 ? [this.#ahead] : [];
    for (let have = this.#ahead.length; have < count && !this.#ended;) {
      try {
        const { done, value } = await this.#source.next();
        if (done) this.#ended = true;
        else have += parts[parts.push(value) - 1]!.length;
      } catch (error) {
        this.#ended = true;
        this.#failure = error;
      }
    }
    this.#ahead = concat(parts);
    return this.#ahead.subarray(0, count);
  }

  /** Takes the next `count` bytes, or as many as are left. */
  async take(count: number): Promise<Uint8Array> {
    const bytes = await this.peek(count);
    if (bytes.length === 0 && count > 0) this.throwIfFailed();
    this.#ahead = this.#ahead.subarray(bytes.length);
    return bytes;
  }

  /** Takes all that is left, in pieces of at most `most` bytes. */
  async *rest(most = 2 ** 18): AsyncGenerator<Uint8Array> {
    while ((await this.peek(1)).length > 0) {
      yield await this.take(Math.min(most, this.#ahead.length));
    }
    this.throwIfFailed();
  }

  /** Throws the failure that look-ahead has met, if any. */
  throwIfFailed(): void {
    if (this.#failure !== undefined) throw this.#failure;
  }

  /** Lets the source release what it holds. */
  async close(): Promise<void> {
    await this.#source.return?.();
  }
}
