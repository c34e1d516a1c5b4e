import { assertEquals } from "@std/assert";
import { ProgressLog, showProgress, withProgress } from "./progress.ts";

function logged() {
  const clock = { seconds: 500 };
  const lines: string[] = [];
  return {
    clock,
    lines,
    log: new ProgressLog((line) => lines.push(line), () => 1000 * clock.seconds),
  };
}

Deno.test("a log gets its first line after 10 s, and then at least one a minute", () => {
  const { clock, lines, log } = logged();
  for (let second = 0; second <= 200; second++, clock.seconds++) log.note(`${second}`);
  assertEquals(lines, ["10", "20", "40", "80", "140", "200"]);
});

Deno.test("a command's log goes on during a long step that reports nothing", async () => {
  const { clock, lines, log } = logged();
  await withProgress(async () => {
    clock.seconds += 10;
    showProgress("Searching\na");
    clock.seconds += 15;
    while (lines.length < 2) await new Promise((resolve) => setTimeout(resolve, 50));
  }, log);
  clock.seconds += 100;
  showProgress("Over");
  assertEquals(lines, ["Searching a", "Searching a (25 s in all so far)"]);
});
