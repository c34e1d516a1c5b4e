/**
 * valgrind writes a call and its result separately, and a prefix only at the start of its own
 * lines. Between the two may come a warning, program output, another thread or another process.
 * So a line is a series of events, and a result belongs to the latest call that still lacks one.
 */
import { type Call, CALL_NAMES, CallReader, parseCall } from "../common/calls.ts";
import { addressId, type Id } from "../common/live_ids.ts";
import { OtherLines } from "../serial/other_lines.ts";
import { Totals } from "./totals.ts";

const PREFIX = /(--|==|\*\*)(?:\d+:\d\d:\d\d:\d\d\.\d{3} )?(\d{1,10})\1(?: |$)/g;
const NAMES = `${CALL_NAMES}|malloc_usable_size|mallinfo2?`;
const ARGUMENT = "(?:(?:al|alignment|size) )?(?:0x[\\dA-Fa-f]+|\\d+)";
/** Only mallinfo has no arguments: "realloc() with size 0" is a message of Memcheck's. */
const EVENT = `(${NAMES})\\((${ARGUMENT}(?:, ?${ARGUMENT}){0,3}|(?<=mallinfo2?\\())\\)`;
const EVENT_HERE = new RegExp(`${EVENT}| ?= (0x[\\dA-Fa-f]+|\\d+)$`, "y");
/** In program output only capital hex digits count: valgrind prints those, and `%p` does not. */
const EVENT_LATER = new RegExp(
  `${EVENT.replaceAll("a-f", "")}(?! = (?!(?:0x[\\dA-F]+|\\d+)$))| = (0x[\\dA-F]+)$`,
  "g",
);
const LOOKS_LIKE_A_CALL = /^\w+\(|^ ?= |\) = 0x|\(0x[\dA-F]+\)$|[\0\ufffd]/;
/** A record with part of its prefix. Whole calls without one are the program's own output. */
const TORN = /- \w*(?:alloc|align|free|_Z[nd]\w+)\((?:\d|al|size)|^--\d+-?$/;
const WHOLE_CALL = /(?:(?:m|c|re)alloc|free)\(/;
const LIKENESS = { part: TORN, examples: ["malloc(1) = 1", "realloc(1,1) = 1", "free(1)"] };
const BANNER = /^==(?:[\d:.]+ )?\d+== (?!Massif|DHAT)\w+, an? /;
const MOST_WAITING = 1024;

export function isValgrind(line: string): boolean {
  return /--(?:[\d:.]{15,20} )?\d{1,10}-- \w+\(/.test(line);
}

export function isValgrindBanner(line: string): boolean {
  return BANNER.test(line);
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
  readonly #other = new OtherLines(this.ledger, LIKENESS);
  #totals = new Totals();

  protected line(text: string): void {
    if (text.includes("==")) this.#commentary(text);
    let at = 0;
    let mark: string | undefined;
    let pid: string | undefined;
    for (let prefix; (prefix = PREFIX.exec(text)) !== null; at = PREFIX.lastIndex) {
      const piece = text.slice(at, prefix.index);
      // A result is written with its line end, so one that runs into a prefix is cut.
      if (mark === "--" && / = \w*$/.test(piece)) this.reading.count("damagedLines");
      this.#piece(piece, mark, pid);
      [, mark, pid] = prefix;
      this.#leaveLine(pid!);
    }
    const found = this.#piece(text.slice(at), mark, pid);
    if (found || pid !== undefined) return;
    if (WHOLE_CALL.test(text) && !TORN.test(text)) this.#other.output(text);
    else this.#other.whole(text);
  }

  protected override finish(): void {
    this.#giveUpAll();
    this.#totals.check(this.reading);
  }

  #giveUpAll(): void {
    while (this.#waiting.length > 0) this.#giveUp(this.#waiting.shift()!);
  }

  #commentary(text: string): void {
    const [, pid, rest] = /==(?:[\d:.]{15,20} )?(\d{1,10})== (.*)/.exec(text) ?? [];
    if (pid === undefined || this.#pid === undefined) return;
    // The banner comes again after an exec that is traced, or a reset.
    const mayBeNew = pid === this.#pid || this.ledger.isAfterJunk;
    if (mayBeNew && /^Memcheck, a memory error detector/.test(rest!)) {
      this.#giveUpAll();
      this.ledger.reset();
      this.#totals = new Totals();
      this.#pid = pid;
    } else if (pid === this.#pid) this.#totals.note(rest!);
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
      this.reading.doubts.add("processes wrote into each other's lines");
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
    const isLate = latest.line < this.reading.line;
    if (isLate && this.#waiting.some(({ call }) => differ(call, latest.call))) {
      this.reading.doubts.add(
        "threads were switched inside their calls, so a result may have gone to the wrong one",
      );
    }
    if (latest.name === "reallocarray" || latest.name === "reallocf") this.#echo = address;
    if (latest.call !== undefined) this.returned(latest.call, address);
  }

  #giveUp(waiting: Waiting): void {
    if (waiting.call === undefined) return;
    this.reading.count(overflows(waiting) ? "failedCalls" : "unfinishedCalls", waiting.line);
  }
}

function differ(one: Call | undefined, other: Call | undefined): boolean {
  return JSON.stringify(one) !== JSON.stringify(other);
}

/** Whether count times size may have overflowed, on a 32-bit machine too: then no result follows. */
function overflows({ name, call }: Waiting): boolean {
  const multiplies = name === "calloc" || name === "reallocarray";
  return multiplies && call !== undefined && call.kind !== "free" && call.size >= 2 ** 32;
}
