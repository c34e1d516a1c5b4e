/**
 * valgrind writes a call and its result separately, and a prefix only at the start of its own
 * lines. Between the two may come a warning, program output, another thread or another process.
 * So a line is a series of events, and a result belongs to the latest call that still lacks one.
 */
import { type Call, CALL_NAMES, CallReader, parseCall } from "./common/calls.ts";
import { addressId, type Id } from "./common/live_ids.ts";

const PREFIX = /(--|==|\*\*)(?:\d+:\d\d:\d\d:\d\d\.\d{3} )?(\d{1,10})\1(?: |$)/g;
const NAMES = `${CALL_NAMES}|malloc_usable_size|mallinfo2?`;
const ARGUMENT = "(?:(?:al|alignment|size) )?(?:0x[\\dA-Fa-f]+|\\d+)";
const EVENT = `(${NAMES})\\(((?:${ARGUMENT}(?:, ?${ARGUMENT}){0,3})?)\\)`;
const EVENT_HERE = new RegExp(`${EVENT}| ?= (0x[\\dA-Fa-f]+|\\d+)$`, "y");
/** In program output only capital hex digits count: valgrind prints those, and `%p` does not. */
const EVENT_LATER = new RegExp(
  `${EVENT.replaceAll("a-f", "")}(?! = (?!(?:0x[\\dA-F]+|\\d+)$))| = (0x[\\dA-F]+)$`,
  "g",
);
const LOOKS_LIKE_A_CALL = /^\w+\(|^ ?= /;
const MOST_WAITING = 1024;

export function isValgrind(line: string): boolean {
  return /--(?:[\d:.]{15,20} )?\d{1,10}-- \w+\(|^==(?:[\d:.]+ )?\d+== \w+, an? /.test(line);
}

/** A call that has no result yet. */
interface Waiting {
  name: string;
  /** Absent where the result means nothing to us. */
  call: Call | undefined;
  line: number;
}

/** Reads the log of `valgrind --trace-malloc=yes`. */
export class ValgrindReader extends CallReader {
  readonly format = "valgrind";
  #pid: string | undefined;
  /** Processes that are in the middle of a line, the latest last. They go on without a prefix. */
  #midLine: string[] = [];
  readonly #waiting: Waiting[] = [];
  /** reallocarray prints its result twice. */
  #echo: Id | undefined;

  protected line(text: string): void {
    let at = 0;
    let mark: string | undefined;
    let pid: string | undefined;
    for (let prefix; (prefix = PREFIX.exec(text)) !== null; at = PREFIX.lastIndex) {
      this.#piece(text.slice(at, prefix.index), mark, pid);
      [, mark, pid] = prefix;
      this.#leaveLine(pid!);
    }
    const found = this.#piece(text.slice(at), mark, pid);
    if (!found && pid === undefined) this.reading.count("otherLines");
  }

  protected override finish(): void {
    while (this.#waiting.length > 0) this.#giveUp(this.#waiting.shift()!);
  }

  /** Reads the text after one prefix, or before any. Returns whether it held an event. */
  #piece(text: string, mark: string | undefined, pid: string | undefined): boolean {
    if (mark !== undefined && mark !== "--") return false;
    let at = 0;
    if (pid !== undefined) {
      if (this.#pid !== undefined && pid !== this.#pid) this.reading.count("otherProcessLines");
      EVENT_HERE.lastIndex = 0;
      if (!EVENT_HERE.test(text)) {
        if (LOOKS_LIKE_A_CALL.test(text)) this.reading.count("damagedLines");
        return false;
      }
      this.#pid ??= pid;
      this.#midLine.push(pid);
    }
    while (this.#midLine.length > 0 && at < text.length) {
      const pattern = pid === undefined && at === 0 ? undefined : EVENT_HERE;
      EVENT_HERE.lastIndex = EVENT_LATER.lastIndex = at;
      const event = pattern?.exec(text) ?? EVENT_LATER.exec(text) ?? this.#bareResult(text, at);
      if (event === null) break;
      at = event.index + event[0].length;
      this.#event(event, at === text.length);
    }
    return at > 0;
  }

  /** A decimal result, as of malloc_usable_size, which counts only with nothing before it. */
  #bareResult(text: string, at: number): RegExpExecArray | null {
    EVENT_HERE.lastIndex = 0;
    return at === 0 && text.startsWith(" = ") ? EVENT_HERE.exec(text) : null;
  }

  #event([, name, args, result]: RegExpExecArray, endsLine: boolean): void {
    const pid = this.#midLine.at(-1)!;
    if (this.#midLine.length > 1 && result !== undefined && this.#midLine.includes(this.#pid!)) {
      this.reading.remarks.add(
        "Processes wrote into each other's lines, so a result may have gone to the wrong call: " +
          "record with --log-file=app.%p.log",
      );
    }
    const finished = name === undefined || /free|delete|^_Zd|^mallinfo/.test(name) ||
      (name === "posix_memalign" && endsLine);
    if (finished) this.#leaveLine(pid);
    if (pid !== this.#pid) return;
    if (name === undefined) this.#result(addressId(result!));
    else this.#call(name, args!);
  }

  #leaveLine(pid: string): void {
    if (this.#midLine.at(-1) === pid) this.#midLine.pop();
    else if (this.#midLine.length > 0) {
      this.#midLine = this.#midLine.filter((other) => other !== pid).slice(-MOST_WAITING);
    }
  }

  #call(name: string, args: string): void {
    const line = this.reading.line;
    const isQuery = /^mall(info|oc_usable_size)/.test(name);
    const call = isQuery ? undefined : parseCall(name, args);
    this.#settleLatest(call);
    if (call?.kind === "free") return this.ledger.freed(call.old);
    this.#echo = undefined;
    if (call === undefined && !isQuery) this.reading.count("damagedLines");
    if (isQuery && (args === "" || args === "0x0")) return;
    if (this.#waiting.push({ name, call, line }) > MOST_WAITING) {
      this.#giveUp(this.#waiting.shift()!);
    }
  }

  /** Decides what a further call means for the one before it, which has no result. */
  #settleLatest(next: Call | undefined): void {
    const latest = this.#waiting.at(-1);
    if (latest?.call === undefined) return;
    const { name, call } = latest;
    if (call.kind === "realloc" && next !== undefined) {
      // Before 3.21, realloc hands its two special cases to malloc and free.
      if (call.old === 0 && next.kind === "alloc" && next.size === call.size) {
        return void this.#waiting.pop();
      }
      if (call.size === 0 && next.kind === "free" && next.old === call.old) {
        return void (latest.call = undefined);
      }
    }
    const printsNoResult = name === "posix_memalign" || name === "aligned_alloc";
    if (printsNoResult || overflows(latest)) this.#giveUp(this.#waiting.pop()!);
  }

  #result(address: Id): void {
    const latest = this.#waiting.at(-1);
    const isEcho = address === this.#echo;
    this.#echo = undefined;
    if (isEcho) return;
    if (latest === undefined) return this.reading.count("damagedLines");
    this.#waiting.pop();
    if (latest.name === "reallocarray" || latest.name === "reallocf") this.#echo = address;
    if (latest.call !== undefined) this.returned(latest.call, address);
  }

  #giveUp(waiting: Waiting): void {
    if (waiting.call === undefined) return;
    this.reading.count(overflows(waiting) ? "failedCalls" : "unfinishedCalls", waiting.line);
  }
}

/** Whether count times size may have overflowed, on a 32-bit machine too: then no result follows. */
function overflows({ name, call }: Waiting): boolean {
  const multiplies = name === "calloc" || name === "reallocarray";
  return multiplies && call !== undefined && call.kind !== "free" && call.size >= 2 ** 32;
}
