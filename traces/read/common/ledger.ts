import { Malformed } from "./errors.ts";
import type { Id } from "./live_ids.ts";
import { DEFAULT_ALIGN, type Reading } from "./reader.ts";

/** How many calls are held back to see whether a device has reset. Booting takes far fewer. */
const MOST_HELD = 100_000;

/** A size that was served must be exact. Those of failed calls may be anything. */
export function servedSize(size: number): number {
  if (Number.isSafeInteger(size) && size >= 0) return size;
  throw new Malformed(`the size ${size} is not a whole number from 0 to 2^53 - 1`);
}

/** A sign of a reset, and the calls since, which are held back until they confirm or refute it. */
interface Suspicion {
  line: number;
  /** Whether the sign is a boot message. Junk bytes may also be noise on the line. */
  isAnnounced: boolean;
  held: { line: number; apply(): void }[];
  /** Whether each address that those calls name is live after them. */
  isLive: Map<Id, boolean>;
}

/** The rules that turn C calls into operations, for every log. Address 0 is null. */
export class Ledger {
  #suspicion: Suspicion | undefined;

  /** Unless `talliesAlignments`, they are powers of two already, and a plain malloc states one too. */
  constructor(readonly reading: Reading, readonly talliesAlignments = true) {}

  /** Any allocating call, which returned `address`. */
  allocated(address: Id, size: number, align?: number, caller?: string): void {
    if (this.#suspicion) return this.#holdAlloc(address, size, align, caller);
    const { builder, ids, explicitAlignments } = this.reading;
    if (address === 0) return this.reading.count("failedCalls");
    if (align !== undefined && this.talliesAlignments) {
      // glibc's memalign rounds an odd alignment up.
      align = 2 ** Math.ceil(Math.log2(Math.max(1, servedSize(align))));
      explicitAlignments[align] = (explicitAlignments[align] ?? 0) + 1;
    }
    this.#evict(address);
    ids.add(address, builder.alloc(servedSize(size), align ?? DEFAULT_ALIGN));
    if (align === DEFAULT_ALIGN && this.talliesAlignments) builder.calledAligned();
    builder.calledFrom(caller);
  }

  /** `realloc(old, size)`, which returned `address`. */
  reallocated(old: Id, size: number, address: Id, caller?: string): void {
    const { builder, ids } = this.reading;
    if (old === 0) return this.allocated(address, size, undefined, caller);
    if (address === 0) return size === 0 ? this.freed(old) : this.reading.count("failedCalls");
    if (this.#suspicion) return this.#holdRealloc(old, size, address, caller);
    const slot = ids.remove(old);
    if (slot < 0) {
      this.reading.count("unknownReallocs");
      return this.allocated(address, size, undefined, caller);
    }
    this.#evict(address);
    builder.realloc(slot, servedSize(size));
    builder.calledFrom(caller);
    ids.add(address, slot);
  }

  freed(address: Id): void {
    if (address === 0) return;
    if (this.#suspicion) return this.#holdFree(address);
    const slot = this.reading.ids.remove(address);
    if (slot < 0) this.reading.count("unknownFrees");
    else this.reading.builder.free(slot);
  }

  isLive(address: Id): boolean {
    return this.#suspicion?.isLive.get(address) ?? this.reading.ids.get(address) >= 0;
  }

  /** The device has started again, so all that was live is gone. */
  reset(line = this.reading.line): void {
    this.settle();
    const { builder, ids } = this.reading;
    if (builder.length > 0) this.reading.count("resets", line);
    for (const slot of ids.clear()) builder.free(slot);
  }

  /** Takes note of junk bytes or a boot message. Without a header, only later calls can tell. */
  suspectReset(isAnnounced: boolean): void {
    if (this.isAfterJunk) return void (this.#suspicion!.isAnnounced ||= isAnnounced);
    this.settle();
    if (this.reading.builder.length === 0) return;
    this.#suspicion = { line: this.reading.line, isAnnounced, held: [], isLive: new Map() };
  }

  /** Whether junk bytes or a boot message have come since the last call. */
  get isAfterJunk(): boolean {
    return this.#suspicion?.held.length === 0;
  }

  /** Applies the calls that are held back, without waiting for more. */
  settle(): void {
    if (this.isAfterJunk) this.#suspicion = undefined;
    else if (this.#suspicion) this.#decide(this.#suspicion.isAnnounced);
  }

  /** For a reader that keeps its own blocks: a call has come, with no header before it. */
  goesOn(): void {
    if (this.#suspicion === undefined) return;
    this.reading.count("damagedLines", this.#suspicion.line);
    this.#suspicion = undefined;
  }

  #evict(address: Id): void {
    const slot = this.reading.ids.remove(address);
    if (slot < 0) return;
    this.reading.count("duplicateAddresses");
    this.reading.builder.free(slot);
  }

  // These three keep their closures off the path of every other call.
  #holdAlloc(address: Id, size: number, align?: number, caller?: string): void {
    this.#hold(0, address, () => this.allocated(address, size, align, caller));
  }

  #holdRealloc(old: Id, size: number, address: Id, caller?: string): void {
    this.#hold(old, address, () => this.reallocated(old, size, address, caller));
  }

  #holdFree(address: Id): void {
    this.#hold(address, 0, () => this.freed(address));
  }

  /** After a reset, an older block's address can be handed out again, and cannot be given back. */
  #hold(given: Id, taken: Id, apply: () => void): void {
    const { held, isLive, isAnnounced } = this.#suspicion!;
    const isOlder = (address: Id) => !isLive.has(address) && this.reading.ids.get(address) >= 0;
    held.push({ line: this.reading.line, apply });
    if (isOlder(given)) return this.#decide(false);
    if (isOlder(taken)) return this.#decide(true);
    isLive.set(given, false).set(taken, true).delete(0);
    if (held.length === MOST_HELD) this.#decide(isAnnounced);
  }

  #decide(hasReset: boolean): void {
    const { reading } = this;
    const { line, isAnnounced, held } = this.#suspicion!;
    this.#suspicion = undefined;
    if (hasReset) this.reset(line);
    if (hasReset && !isAnnounced) {
      reading.doubts.add("junk bytes, and then an address still in use, were taken for a reset");
    } else if (!isAnnounced) reading.count("damagedLines", line);
    const now = reading.line;
    for (const call of held) {
      reading.line = call.line;
      call.apply();
    }
    reading.line = now;
  }
}
