import { fileURLToPath } from "node:url";

const MAIN = fileURLToPath(new URL("main.ts", import.meta.url));

/** Runs the command line in a process of its own, with the permissions that the tasks give it. */
export async function lab(args: string[], options: { cwd?: string; stdin?: Uint8Array } = {}) {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "--quiet", "-RWES", MAIN, ...args],
    cwd: options.cwd,
    env: { NO_COLOR: "1" },
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  // A command that refuses its input early closes the pipe.
  const fed = ReadableStream.from([options.stdin ?? new Uint8Array()]).pipeTo(child.stdin)
    .catch(() => {});
  const [{ code, stdout, stderr }] = await Promise.all([child.output(), fed]);
  const decoder = new TextDecoder();
  return { code, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}
