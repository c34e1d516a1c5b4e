import { type Call, CALL_NAMES, CallReader, parseCall, pointer } from "./common/calls.ts";
import { Malformed } from "./common/errors.ts";

/** The thread of `-f`, which is written differently to a file and to a terminal. */
const THREAD = /^(\d+) |\[pid (\d+)\] /;
const NAME = `${CALL_NAMES}|operator (?:new|delete)(?:\\[\\])?\\([^()]*\\)`;
const START = new RegExp(`(?:^|[ \\]]|->)(${NAME})(@[^\\s(]{1,255})?\\(([^()<]*)`);
const RESUMED = new RegExp(`<\\.\\.\\. (${NAME})(?:@\\S{1,255})? resumed>`);
const RESULT = /\) += (\S+)(?: <[\d.]+>)?$/;
const PAUSED = /<(?:unfinished|no return) \.\.\.>$/;
const NOTICE = /(?:\+\+\+|---)$/;
/** An allocator makes a call or two of its own. More means that it never returned. */
const MOST_NESTED = 64;

export function isLtrace(line: string): boolean {
  return START.test(line) && (PAUSED.test(line) || /\) += (0x[\da-f]+|0|nil|<void>)/.test(line));
}

/** Undoes `-C`, as far as {@linkcode parseCall} needs. */
function mangled(name: string): string {
  if (!name.startsWith("operator")) return name;
  if (name.includes("delete")) return "_ZdlPv";
  return name.includes("align_val_t") ? "_ZnwmSt11align_val_t" : "_Znwm";
}

interface Frame {
  name: string;
  /** What is still to be applied when it returns. */
  call: Call | undefined;
  line: number;
  nested: number;
}

/** Reads the log of `ltrace`, in its `-e` and `-x` forms. */
export class LtraceReader extends CallReader {
  readonly format = "ltrace";
  /** Each thread's unfinished calls, outermost first. */
  readonly #stacks = new Map<string, Frame[]>();

  protected line(text: string): void {
    const thread = THREAD.exec(text)?.slice(1).join("") ?? "";
    const resumed = RESUMED.exec(text);
    if (resumed) return this.#resume(thread, resumed[1]!, text);
    const start = START.exec(text);
    if (start) return this.#start(thread, start, text);
    if (NOTICE.test(text)) {
      if (/exited|killed|exec/.test(text) && !text.includes("--- SIG")) this.#abandon(thread);
    } else if (this.#stacks.has(thread) && /^\) += /.test(text.trimStart())) {
      this.#resume(thread, this.#stacks.get(thread)!.at(-1)!.name, text);
    } else this.reading.count("otherLines");
  }

  protected override finish(): void {
    for (const thread of this.#stacks.keys()) this.#abandon(thread);
  }

  #start(thread: string, [, name, , args]: RegExpExecArray, text: string): void {
    const stack = this.#stacks.get(thread) ?? [];
    const paused = PAUSED.test(text);
    let call = this.#parse(name!, args!, text);
    if (call === undefined || !(paused || RESULT.test(text))) {
      return this.reading.count("damagedLines");
    }
    const [outer] = stack;
    if (outer && ++outer.nested > MOST_NESTED) {
      throw new Malformed(`the ${outer.name} of line ${outer.line} never returns`);
    }
    // Another thread may be given the address before the free has returned.
    if (!outer && call.kind === "free") this.ledger.freed(call.old);
    if (outer || call.kind === "free") call = undefined;
    const frame = { name: name!, call, line: this.reading.line, nested: 0 };
    if (paused) this.#stacks.set(thread, [...stack, frame]);
    else this.#finish(frame, text);
  }

  #parse(name: string, args: string, text: string): Call | undefined {
    // With -e, ltrace 0.7.3 shows a realloc made inside glibc as calloc(old address, size).
    if (name === "calloc" && /libc\.so[.\d]*->calloc/.test(text)) {
      const call = parseCall("realloc", args);
      const old = call?.kind === "realloc" ? call.old : 1;
      if (old === 0 || Number(old) >= 2 ** 32 || this.reading.ids.get(old) >= 0) {
        this.reading.count("relabelledCalls");
        return call;
      }
    }
    return parseCall(mangled(name), args);
  }

  #resume(thread: string, name: string, text: string): void {
    const stack = this.#stacks.get(thread) ?? [];
    const depth = stack.findLastIndex((frame) => frame.name === name);
    if (depth < 0) return this.reading.count("damagedLines");
    if (PAUSED.test(text)) return;
    const [frame] = stack.splice(depth);
    if (depth === 0) this.#stacks.delete(thread);
    this.#finish(frame!, text);
  }

  #finish({ name, call, line }: Frame, text: string): void {
    if (call === undefined) return;
    // Its result is an error code: the address is not in the log.
    if (name === "posix_memalign") return this.reading.count("unfinishedCalls", line);
    const result = pointer(RESULT.exec(text)?.[1]);
    if (result === undefined) this.reading.count("damagedLines");
    else this.returned(call, result);
  }

  #abandon(thread: string): void {
    const [outer] = this.#stacks.get(thread) ?? [];
    if (outer?.call) this.reading.count("unfinishedCalls", outer.line);
    if (outer?.nested) {
      this.reading.remarks.add(
        "Calls made inside one that never returned were taken as its own doing, and skipped",
      );
    }
    this.#stacks.delete(thread);
  }
}
