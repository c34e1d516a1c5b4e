import type { Range } from "../../engines/common/ranges.ts";
import { counted } from "../../support/text.ts";
import { describeRanges, GUARD_BYTES } from "../oracles/guard.ts";
import { describeBlock, type LivePayload, type LivePayloads } from "../oracles/live_blocks.ts";
import type { Oracle } from "../oracles/violation.ts";
import type { Sanitizer } from "../target/target.ts";
import type { Shadow } from "./shadow.ts";

/** A `memcpy` may load a whole aligned word of up to this size for the bytes that it wants. */
const WORD = 16;

/** An access that breaks a rule. */
export interface Trespass {
  readonly oracle: Oracle;
  readonly message: string;
}

/** Keeps the shadow in step with a run, and judges the accesses that it singles out. */
export class TrespassOracle implements Sanitizer {
  /** Where the null page ends. */
  nullEnd = 0;
  /** The end of the module's data and stack, if all else that it may touch is given to it. */
  #ownEnd = Infinity;
  #ranges: Range[] = [];
  #live: LivePayloads | undefined;
  /** The block that the running call was given. */
  #own: LivePayload | undefined;

  constructor(readonly shadow: Shadow, readonly seesReads: boolean) {}

  /** From now on, the module may touch nothing from `end` on but the ranges that it is given. */
  confineTo(end: number): void {
    this.shadow.closeFrom(this.#ownEnd = end);
  }

  /** Forgets the last run. */
  reset(): void {
    for (const block of this.#live?.blocks ?? []) this.release(block);
    this.shadow.setOpen(this.#ranges, false);
    this.#ranges = [];
    this.#live = this.#own = undefined;
    this.shadow.set(0, this.nullEnd, 1);
  }

  /** Gives the module a range above those that it has. */
  give(start: number, end: number): void {
    const ranges = this.#ranges;
    this.shadow.setOpen(ranges, false);
    if (ranges.at(-1)?.end === start) ranges.at(-1)!.end = end;
    else ranges.push({ start, end });
    this.shadow.setOpen(ranges, true);
    for (const block of this.#live?.blocks ?? []) this.protect(block);
  }

  watch(live: LivePayloads): void {
    this.#live = live;
  }

  protect({ address, size }: LivePayload): void {
    this.#own = undefined;
    this.shadow.set(address, address + size, 1);
  }

  release(block: LivePayload): void {
    this.#own = block;
    this.shadow.set(block.address, block.address + block.size, 0);
  }

  judge(address: number, length: number, writes: boolean): Trespass | undefined {
    if (length === 0 || (!writes && this.#isWordOfOwn(address, length))) return undefined;
    const end = address + length;
    const found = (oracle: Oracle, place: string): Trespass => ({
      oracle,
      message: `${writes ? "wrote" : "read"} ${counted(length, "byte")} at ${address}, ${place}`,
    });
    if (address < this.nullEnd) return found("trespass", "on the null page");
    let block = this.#live?.firstEndingAfter(address);
    if (block !== undefined && block === this.#own) block = block.above;
    if (block !== undefined && block.address < end) {
      const offset = Math.max(0, address - block.address);
      return found("trespass", `which takes in byte ${offset} of the live ${describeBlock(block)}`);
    }
    const ranges = this.#ranges;
    if (end <= this.#ownEnd || ranges.some((range) => address >= range.start && end <= range.end)) {
      return undefined;
    }
    const isGuard = writes &&
      ranges.some((range) => end > range.start - GUARD_BYTES && address < range.end + GUARD_BYTES);
    const arena = ranges.length > 0 ? describeRanges(ranges) : "any arena";
    return isGuard
      ? found("guard", `which is not inside ${arena}`)
      : found("trespass", `which is neither inside ${arena} nor its own data or stack`);
  }

  #isWordOfOwn(address: number, length: number): boolean {
    const own = this.#own;
    return own !== undefined && length <= WORD && address % length === 0 &&
      address < own.address + own.size && address + length > own.address;
  }
}
