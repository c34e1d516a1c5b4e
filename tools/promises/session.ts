/** Runs many command lines in one process, since starting Deno takes longer than most of them. */
import { cpSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { configOf, urlOf } from "./project.ts";

/** What one command line did. */
export interface Outcome {
  code: number;
  stdout: string;
  stderr: string;
}

const INPUTS = fileURLToPath(new URL("testdata", import.meta.url));

/** After each command, both streams get its exit code between two NUL characters. */
const SCRIPT = `const { main } = await import(Deno.args[0]);
  for (const args of JSON.parse(Deno.args[1])) {
    const end = new TextEncoder().encode("\\0" + await main(args) + "\\0");
    Deno.stdout.writeSync(end);
    Deno.stderr.writeSync(end);
  }`;

/** Gives each line to `main` of the checkout's `./cli`, in `dir`, with `testdata/` copied there. */
export async function runAll(
  root: string,
  dir: string,
  lines: readonly string[],
): Promise<Outcome[]> {
  const entry = configOf(root).exports["./cli"];
  if (entry === undefined) throw new Error(`Cannot run the commands: "${root}" exports no ./cli`);
  cpSync(INPUTS, dir, { recursive: true });
  const args = JSON.stringify(lines.map((line) => line.split(" ")));
  const output = await new Deno.Command(Deno.execPath(), {
    args: [
      "eval",
      "--quiet",
      "--config",
      join(root, "deno.json"),
      SCRIPT,
      urlOf(root, entry),
      args,
    ],
    cwd: dir,
    env: { NO_COLOR: "1" },
  }).output();
  const decoder = new TextDecoder();
  const stdout = decoder.decode(output.stdout).split("\0");
  const stderr = decoder.decode(output.stderr).split("\0");
  return lines.map((line, i) => {
    const code = stdout[2 * i + 1];
    if (code === undefined) throw new Error(`"alloclab ${line}" did not return:\n${stderr.at(-1)}`);
    return { code: Number(code), stdout: stdout[2 * i]!, stderr: stderr[2 * i]! };
  });
}
