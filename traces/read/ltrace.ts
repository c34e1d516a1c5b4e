import { type Call, CALL_NAMES, CallReader, parseCall, pointer } from "./common/calls.ts";
import { Malformed } from "./common/errors.ts";
import { OtherLines } from "./serial/other_lines.ts";

/** The thread of `-f`, which is written differently to a file and to a terminal. */
const THREAD = /^(\d+) |\[pid (\d+)\] /;
const NAME = `${CALL_NAMES}|operator (?:new|delete)(?:\\[\\])?\\([^()]*\\)`;
const START = new RegExp(`(?:^|[ \\]]|->)(${NAME})(@[^\\s(]{1,255})?\\(([^()<]*)`);
const RESUMED = new RegExp(`<\\.\\.\\. (${NAME})(?:@\\S{1,255})? resumed>`);
const RESULT = /\) += (\S+)(?: <[\d.]+>)?$/;
const PAUSED = /<(?:unfinished|no return) \.\.\.>$/;
const NOTICE = /(?:\+\+\+|---)$/;
/** An open call, or a resumed one, and then a quote. ltrace does not escape quotes in strings. */
const IN_A_STRING = /^(?:(?!\w\(|resumed>).)*(?:\w\(|resumed>)[^"]*"/;
/** A function whose name only ends as an allocator's does, with no call seen inside it. */
const WRAPPER = /\w(?:(?:m|c|re)alloc\([^"()]*\) += 0x|free\((0x[\da-f]+)\) += )/;
const LIKENESS = {
  part: /(?:alloc|free)(?:@\S*)?(?:\([^()]*)?$|^\S{0,8} ?resumed>/,
  examples: ["malloc(1) = 1", "realloc(1, 1) = 1", "free(1) = <void>"]
    .flatMap((call) => [call, `app->${call}`, call.replace("(", "@libc.so.6(")]),
};
/** An allocator makes a call or two of its own. More means that it never returned. */
const MOST_NESTED = 64;

/** As `pattern.exec`, but text inside another call's string is no match. */
function outsideStrings(pattern: RegExp, text: string): RegExpExecArray | null {
  const match = pattern.exec(text);
  return match && IN_A_STRING.test(text.slice(0, match.index)) ? null : match;
}

export function isLtrace(line: string): boolean {
  return outsideStrings(START, line) !== null &&
    (PAUSED.test(line) || /\) += (0x[\da-f]+|0|nil|<void>)/.test(line));
}

/** Whether a wrapper would not print this line. With `byFreesOnly`, its results may look alike. */
export function isSurelyLtrace(line: string, byFreesOnly: boolean): boolean {
  if (/= <void>|<unfinished \.\.\.>|<no return \.\.\.>|^(\d+ )?\+\+\+ /.test(line)) return true;
  return !byFreesOnly && /\w->\w+\(|\w@lib\S*\(|\) {2,}= /.test(line) && isLtrace(line);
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
  readonly #other = new OtherLines(this.ledger, LIKENESS);

  protected line(text: string): void {
    const thread = THREAD.exec(text)?.slice(1).join("") ?? "";
    const resumed = outsideStrings(RESUMED, text);
    if (resumed) return this.#resume(thread, resumed[1]!, text);
    const start = outsideStrings(START, text);
    // "malloc(40) failed" is the program's own output.
    if (start && !/^\) [a-z]/i.test(text.slice(start.index + start[0].length))) {
      return this.#start(thread, start, text);
    }
    if (NOTICE.test(text) && !text.includes("messages dropped")) {
      if (/exited|killed|exec/.test(text) && !text.includes("--- SIG")) this.#abandon(thread);
    } else if (this.#stacks.has(thread) && /^\) += /.test(text.trimStart())) {
      this.#resume(thread, this.#stacks.get(thread)!.at(-1)!.name, text);
    } else this.#otherLine(text);
  }

  #otherLine(text: string): void {
    const wrapper = outsideStrings(WRAPPER, text);
    if (wrapper && (wrapper[1] === undefined || this.ledger.isLive(pointer(wrapper[1])!))) {
      this.reading.doubts.add("it has calls such as xmalloc, and not the calls inside them");
    }
    if (wrapper || IN_A_STRING.test(text) || /\) [a-z]/i.test(text)) this.#other.output(text);
    else this.#other.whole(text);
  }

  protected override finish(): void {
    for (const thread of this.#stacks.keys()) this.#abandon(thread);
  }

  #start(thread: string, start: RegExpExecArray, text: string): void {
    const [, name, , args] = start;
    this.#other.beside(text.slice(0, start.index));
    const stack = this.#stacks.get(thread) ?? [];
    const paused = PAUSED.test(text);
    // With a prototype, the arguments of posix_memalign come only when it returns.
    const awaitsArguments = paused && name === "posix_memalign";
    let call = this.#parse(name!, awaitsArguments ? "0, 0, 0" : args!, text);
    // A line that has lost its end runs into the next.
    const isJoined = START.test(text.slice(start.index + start[0].length));
    if (call === undefined || isJoined || !(paused || RESULT.test(text))) {
      return this.#other.damaged(text);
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
    if (name === "posix_memalign") return this.#posixMemalign(text, line);
    const result = pointer(RESULT.exec(text)?.[1]);
    if (result === undefined) this.reading.count("damagedLines");
    else this.returned(call, result);
  }

  /** Its result is an error code. Only with a prototype is the block shown, as the first of three. */
  #posixMemalign(text: string, line: number): void {
    const [, block, align, size, code] = /[(>] ?(\w+), (\d+), (\d+)\) += (\d+)/.exec(text) ?? [];
    const address = pointer(block);
    if (Number(code) > 0) this.reading.count("failedCalls");
    else if (address === undefined || Number(address) % Number(align) !== 0) {
      this.reading.count("unfinishedCalls", line);
    } else this.ledger.allocated(address, Number(size), Number(align));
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
