import type { CheckedCall, CheckedHeap, Observer } from "../execute/checked_heap.ts";
import type { RunResult } from "../execute/executor.ts";
import { ALLOC, FREE, GROW, REALLOC } from "../target/input.ts";
import type { Oracle } from "../oracles/violation.ts";
import type { Probes } from "../instrument/probes.ts";

const RULES: Readonly<Record<Oracle, string>> = {
  "overlap": "no two live payloads share a byte",
  "alignment": "each offset is a multiple of the alignment asked for",
  "bounds": "each offset is an integer, and the full requested size lies inside the arena",
  "contents": "a live payload keeps its bytes, and realloc keeps those that both sizes share",
  "guard": "the bytes on both sides of the arena stay untouched",
  "drain": "once all is freed, the heap serves as large a request as when it was fresh",
  "clean failure": "a refused request leaves every block intact and takes no space",
  "refit": "a request succeeds whenever the engine's fit rule says that it must",
  "structure": "check() passes, and blocks() lists the arena in order, around every live payload",
  "accounting": "used, free and overhead bytes add up to the arena and agree with the live blocks",
  "crash": "no call throws",
  "step limit": "every call ends",
};
/** Of a longer log, this many lines are shown from either end. */
const SHOWN = 20;

function describe(
  { kind, id, size, align, oldSize, oldAddress, method }: Readonly<CheckedCall>,
): string {
  if (kind === ALLOC) return `${id === 0 ? "" : `b${id} = `}alloc(${size}, ${align})`;
  if (kind === FREE) return `free(b${id}: ${oldAddress}, ${size}, ${align})`;
  if (kind === REALLOC) return `realloc(b${id}: ${oldAddress}, ${oldSize}, ${align}, ${size})`;
  return kind === GROW ? `${method}(${oldAddress}…${oldAddress + size})` : "reset()";
}

/** Writes down each call of a run, with its result. */
export class CallLogger implements Observer {
  readonly #lines: { step: number; text: string }[] = [];
  #heap: CheckedHeap | undefined = undefined;
  #seen = 0;

  constructor(readonly probes: Probes) {}

  begin(heap: CheckedHeap): void {
    this.#heap = heap;
  }

  afterCall(call: Readonly<CheckedCall>): void {
    this.#seen++;
    this.#add(call, true);
  }

  #add(call: Readonly<CheckedCall>, returned: boolean): void {
    const result = call.address === -1 ? " is refused" : ` → ${String(call.address)}`;
    const text = describe(call) + (returned && call.kind < FREE ? result : "");
    // The drain oracle's own requests show only if they are where it goes wrong.
    if (call.id === 0 && call.kind <= FREE && returned && this.#seen === this.#heap!.calls) return;
    this.#lines.push({ step: this.probes.step, text });
  }

  /** Describes the run that it has logged, which failed. `place` is where it threw. */
  explain({ input: { setting, steps }, failure }: RunResult, place: string | undefined): string {
    const heap = this.#heap;
    const { oracle, message, step } = failure!;
    if (heap !== undefined && heap.calls > this.#seen) {
      this.#add(heap.call, heap.running === undefined);
    }
    const { start, size, options } = heap?.heap ?? setting;
    const chosen = Object.entries(options).filter(([name]) => name !== "start" && name !== "size");
    const lines = this.#lines.map(({ step, text }) =>
      `${(step < steps.length ? `${step + 1}.` : "then").padStart(6)} ${text}`
    );
    const hidden = lines.length - 2 * SHOWN;
    if (hidden > 1) lines.splice(SHOWN, hidden, `       … ${hidden} more calls`);
    const when = step < 0
      ? "In create"
      : step < steps.length
      ? `At step ${step + 1}`
      : heap?.calls === 0
      ? "On the fresh heap"
      : "In the closing drain";
    return [
      heap?.heap.description ??
        `Arena of ${size} bytes at ${start}, in a memory filled with ${setting.fill}` +
          chosen.map(([name, value]) => `, ${name}=${value}`).join(""),
      ...lines,
      `${when}: ${message}${place === undefined ? "" : ` (at ${place})`}`,
      `Rule (${oracle}): ${RULES[oracle]}`,
    ].join("\n");
  }
}

/** The file and line at which an allocator threw. */
export function placeOf(thrown: unknown): string | undefined {
  if (thrown instanceof WebAssembly.RuntimeError) return undefined;
  const frame = thrown instanceof Error ? thrown.stack : undefined;
  const [, file, line] =
    /\n\s+at .*?([^/\n]+\.m?[jt]s)(?:\?[^:\n]*)?:(\d+):\d+/.exec(frame ?? "") ?? [];
  return file === undefined ? undefined : `${file}:${line}`;
}
