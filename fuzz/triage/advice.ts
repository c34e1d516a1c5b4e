import { alignmentOf, ceilLog2 } from "../../support/numbers.ts";
import type { CheckedCall } from "../execute/checked_heap.ts";
import type { RunResult } from "../execute/executor.ts";
import { ALLOC, REALLOC } from "../target/input.ts";
import { type FuzzTarget, USUAL_ALIGN } from "../target/target.ts";

/** No arena holds a size from here on, so one that is served has wrapped. */
export const WRAPPING_SIZE = 2 ** 30;
/** An allocator that stops at a size from here on may simply have a limit. */
const LIMITING_SIZE = 2 ** 16;

/** The power of two below `size`, as an option takes it. */
function limitBelow(size: number): string {
  const bits = Math.min(ceilLog2(size) - 1, Math.log2(WRAPPING_SIZE));
  return `${2 ** (bits % 10)}${["", "K", "M", "G"][Math.floor(bits / 10)]}`;
}

/**
 * Names the option under which a user's allocator would not have this failure, if there is one.
 * The run is shrunk, so whatever is unusual in it is needed. `call` is the last one made.
 */
export function adviceOn(
  { limits, mallocAlign }: FuzzTarget,
  { input: { steps }, failure }: RunResult,
  call: Readonly<CheckedCall> | undefined,
): string | undefined {
  if (limits === undefined || call === undefined) return undefined;
  const { oracle, message } = failure!;
  const requests = steps.filter(({ kind }) => kind === ALLOC || kind === REALLOC);
  const largest = requests.reduce((most, { size }) => Math.max(most, size), 0);
  if (largest >= WRAPPING_SIZE) {
    return `To look past sizes that wrap or are too large, add the option maxSize=${
      limitBelow(largest)
    }`;
  }
  if (oracle === "drain") return "If it is not meant to merge, add the option coalesce=no";
  if (oracle === "alignment") {
    const kept = alignmentOf(call.address);
    const isMalloc = mallocAlign !== undefined &&
      (call.align <= mallocAlign || call.kind === REALLOC);
    const option = isMalloc ? "align" : "maxAlign";
    return `If it promises no more than ${kept}, add the option ${option}=${kept}`;
  }
  if (oracle === "trespass" && /^\S+ read (?!.*the null page)/.test(message)) {
    return "If it makes no use of what it reads, add the option trespass=writes";
  }
  if (oracle !== "crash" || call.kind > REALLOC) return undefined;
  if (call.align > USUAL_ALIGN) {
    return `If that alignment is above its limit, add the option maxAlign=${call.align / 2}`;
  }
  return call.id !== 0 && call.size >= LIMITING_SIZE
    ? `If that size is above its limit, add the option maxSize=${limitBelow(call.size)}`
    : undefined;
}
