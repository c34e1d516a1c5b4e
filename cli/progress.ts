const encoder = new TextEncoder();
const REDRAW_MS = 100;
/** Where the status cannot be redrawn, as in a log: when its first line comes, and the longest gap. */
const LOG_MS = { first: 10_000, most: 60_000 };
let logAt = LOG_MS.first;
let drawnAt = -Infinity;
let showing = false;

function draw(text: string): void {
  Deno.stderr.writeSync(encoder.encode(`\r\x1b[K${text}`));
  showing = text !== "";
}

function log(text: string): void {
  const now = performance.now();
  if (now < logAt) return;
  logAt = now + Math.min(now, LOG_MS.most);
  Deno.stderr.writeSync(encoder.encode(`${text}\n`));
}

/** Replaces the status line on standard error. If that is no terminal, adds a line now and then. */
export function showProgress(status: string): void {
  const text = status.replace(/\p{Cc}/gu, " ");
  if (!Deno.stderr.isTerminal()) return log(text);
  if (performance.now() - drawnAt < REDRAW_MS) return;
  drawnAt = performance.now();
  draw(text.slice(0, (Deno.consoleSize().columns || 80) - 1));
}

/** Removes the status line, before anything else is printed. */
export function clearProgress(): void {
  if (showing) draw("");
  drawnAt = -Infinity;
}
