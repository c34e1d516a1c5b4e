const encoder = new TextEncoder();
const REDRAW_MS = 100;
/** Where the status cannot be redrawn, as in a log: when its first line comes, and the longest gap. */
const LOG_MS = { first: 10_000, most: 60_000 };
/** How often the log is looked at while work goes on in a worker. */
const HEARTBEAT_MS = 1000;
let drawnAt = -Infinity;
let showing = false;

function draw(text: string): void {
  Deno.stderr.writeSync(encoder.encode(`\r\x1b[K${text}`));
  showing = text !== "";
}

/** Writes the latest status at lengthening intervals. */
export class ProgressLog {
  #status = "Working";
  #isNew = false;
  #dueAt: number = LOG_MS.first;
  readonly #began: number;

  constructor(
    readonly write: (line: string) => void,
    readonly now: () => number = () => performance.now(),
  ) {
    this.#began = now();
  }

  note(status: string): void {
    this.#status = status;
    this.#isNew = true;
    this.writeIfDue();
  }

  /** A status that has been written before gets the time, to show that work goes on. */
  writeIfDue(): void {
    const elapsed = this.now() - this.#began;
    if (elapsed < this.#dueAt) return;
    this.#dueAt = elapsed + Math.min(elapsed, LOG_MS.most);
    const seconds = Math.round(elapsed / 1000);
    this.write(this.#isNew ? this.#status : `${this.#status} (${seconds} s in all so far)`);
    this.#isNew = false;
  }
}

/** Present while a command runs and standard error is no terminal. */
let log: ProgressLog | undefined;

function logToStderr(line: string): void {
  Deno.stderr.writeSync(encoder.encode(`${line}\n`));
}

/** Runs a command, so that its log gets lines even during one long step that reports nothing. */
export async function withProgress<T>(
  run: () => Promise<T>,
  to: ProgressLog | undefined = Deno.stderr.isTerminal() ? undefined : new ProgressLog(logToStderr),
): Promise<T> {
  log = to;
  const heartbeat = setInterval(() => to?.writeIfDue(), HEARTBEAT_MS);
  // A command that awaits what never comes must still end.
  Deno.unrefTimer(heartbeat);
  try {
    return await run();
  } finally {
    clearInterval(heartbeat);
    clearProgress();
    log = undefined;
  }
}

/** Replaces the status line on standard error. If that is no terminal, adds a line now and then. */
export function showProgress(status: string): void {
  const text = status.replace(/\p{Cc}/gu, " ");
  if (log !== undefined) return log.note(text);
  if (!Deno.stderr.isTerminal() || performance.now() - drawnAt < REDRAW_MS) return;
  drawnAt = performance.now();
  draw(text.slice(0, (Deno.consoleSize().columns || 80) - 1));
}

/** Removes the status line, before anything else is printed. */
export function clearProgress(): void {
  if (showing) draw("");
  drawnAt = -Infinity;
}
