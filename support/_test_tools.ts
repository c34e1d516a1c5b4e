/** Scratch folders for tests, and programs that a test needs and a machine may lack. */
import { assertEquals } from "@std/assert";

/** Runs `body` in a new folder, and removes the folder afterwards. */
export async function inTempDir(body: (dir: string) => unknown) {
  const dir = await Deno.makeTempDir({ prefix: "alloclab-" });
  try {
    await body(dir);
  } finally {
    await Deno.remove(dir, { recursive: true });
  }
}

function works([program, ...args]: string[]): boolean {
  try {
    return new Deno.Command(program!, { args, stdin: "null" }).outputSync().success;
  } catch {
    return false;
  }
}

/** A test in a new folder, skipped with the reason unless every probe command succeeds. */
export function testNeeding(
  needs: Record<string, string[]>,
  name: string,
  body: (dir: string) => unknown,
) {
  const missing = Object.keys(needs).find((what) => !works(needs[what]!));
  Deno.test({
    name: missing ? `${name} (skipped: needs ${missing})` : name,
    ignore: missing !== undefined,
    fn: () => inTempDir(body),
  });
}

/** Returns what a command printed, and fails the test unless it succeeded. */
export async function outputOf([program, ...args]: string[], cwd: string, env = {}) {
  const { code, stdout, stderr } = await new Deno.Command(program!, { args, cwd, env }).output();
  const decoder = new TextDecoder();
  assertEquals(code, 0, decoder.decode(stdout).slice(-2000) + decoder.decode(stderr).slice(-2000));
  return decoder.decode(stdout);
}

/** The DOM of a page once it has loaded in Chromium, which can reach only files and loopback. */
export function domOf(url: string, dir: string) {
  return outputOf([
    "chromium",
    "--headless",
    // Chromium cannot start its sandbox as root.
    ...Deno.uid() === 0 ? ["--no-sandbox"] : [],
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--allow-file-access-from-files",
    `--user-data-dir=${dir}/profile`,
    "--dump-dom",
    url,
  ], dir);
}
