import { Malformed } from "./errors.ts";
import type { Id } from "./live_ids.ts";
import { DEFAULT_ALIGN, type Reader, type Reading, type TraceFormat } from "./reader.ts";
import type { Lines } from "../input/source.ts";

const decoder = new TextDecoder();

/** A size that was served must be exact. Those of failed calls may be anything. */
export function servedSize(size: number): number {
  if (Number.isSafeInteger(size) && size >= 0) return size;
  throw new Malformed(`the size ${size} is not a whole number from 0 to 2^53 - 1`);
}

/** What all logs share: whole lines only, and the rules that turn C calls into operations. */
export abstract class LogReader implements Reader {
  abstract readonly format: TraceFormat;

  constructor(protected readonly reading: Reading) {}

  /** Reads one line that is not blank, without the space at its end. */
  protected abstract line(text: string): void;

  read({ bytes, unfinished }: Lines): void {
    const text = decoder.decode(bytes);
    for (let at = 0, end; at < text.length; at = end + 1, this.reading.line++) {
      end = text.indexOf("\n", at);
      const line = text.slice(at, end).trimEnd();
      if (line === "") continue;
      // A cut number still parses, so nothing on such a line can be trusted.
      if (unfinished) this.reading.count("cutLines");
      else this.line(line);
    }
  }

  end(): void {}

  /** Any allocating call, which returned `address`. */
  protected allocated(address: Id, size: number, align?: number): void {
    const { builder, ids, explicitAlignments } = this.reading;
    if (address === 0) return this.reading.count("failedCalls");
    if (align !== undefined) {
      // glibc's memalign rounds an odd alignment up.
      align = 2 ** Math.ceil(Math.log2(Math.max(1, servedSize(align))));
      explicitAlignments[align] = (explicitAlignments[align] ?? 0) + 1;
    }
    this.#evict(address);
    ids.add(address, builder.alloc(servedSize(size), align ?? DEFAULT_ALIGN));
  }

  /** `realloc(old, size)`, which returned `address`. */
  protected reallocated(old: Id, size: number, address: Id): void {
    const { builder, ids } = this.reading;
    if (old === 0) return this.allocated(address, size);
    if (address === 0) return size === 0 ? this.freed(old) : this.reading.count("failedCalls");
    const slot = ids.remove(old);
    if (slot < 0) {
      this.reading.count("unknownReallocs");
      return this.allocated(address, size);
    }
    this.#evict(address);
    builder.realloc(slot, servedSize(size));
    ids.add(address, slot);
  }

  protected freed(address: Id): void {
    if (address === 0) return;
    const slot = this.reading.ids.remove(address);
    if (slot < 0) this.reading.count("unknownFrees");
    else this.reading.builder.free(slot);
  }

  #evict(address: Id): void {
    const slot = this.reading.ids.remove(address);
    if (slot < 0) return;
    this.reading.count("duplicateAddresses");
    this.reading.builder.free(slot);
  }
}
