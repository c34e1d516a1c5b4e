const encoder = new TextEncoder();
const REDRAW_MS = 100;
let drawnAt = -Infinity;
let showing = false;

function draw(text: string): void {
  Deno.stderr.writeSync(encoder.encode(`\r\x1b[K${text}`));
  showing = text !== "";
}

/** Replaces the status line on standard error. It shows only on a terminal. */
export function showProgress(text: string): void {
  if (!Deno.stderr.isTerminal() || performance.now() - drawnAt < REDRAW_MS) return;
  drawnAt = performance.now();
  const columns = Deno.consoleSize().columns || 80;
  draw(text.replace(/\p{Cc}/gu, " ").slice(0, columns - 1));
}

/** Removes the status line, before anything else is printed. */
export function clearProgress(): void {
  if (showing) draw("");
  drawnAt = -Infinity;
}
