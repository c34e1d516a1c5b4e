/** Installs the `alloclab` command from a copy of its own, so that the clone can be deleted. */
import { cpSync, existsSync, renameSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { basename, delimiter, dirname, join, resolve } from "node:path";
import { shellLine } from "../../support/text.ts";
import { writeAtomic } from "../../support/atomic.ts";
import { build, DENO_ARGUMENTS, HAS_STAND_INS } from "./build.ts";

const named = resolve(
  Deno.env.get("INIT_CWD") ?? ".",
  Deno.env.get("DENO_INSTALL_ROOT") || join(homedir(), ".deno"),
);
const root = basename(named) === "bin" ? dirname(named) : named;
const [bin, home] = [join(root, "bin"), join(root, "alloclab")];

/** An earlier installation is replaced only once the new one is whole. Nothing else ever is. */
function place(built: string): void {
  if (existsSync(home) && !existsSync(join(home, "vendor", "LICENSES.txt"))) {
    throw new Error(`Cannot install: "${home}" exists and is not an earlier installation`);
  }
  const fresh = `${home}.${Deno.pid}.new`;
  cpSync(built, fresh, { recursive: true });
  rmSync(home, { recursive: true, force: true });
  renameSync(fresh, home);
}

/** A Deno that came through npx is on no PATH afterwards, so the command falls back on this one. */
function writeCommand(): string {
  const script = join(home, "bin.js");
  const file = join(bin, "alloclab");
  const deno = `$(command -v deno || printf %s ${shellLine([Deno.execPath()])})`;
  writeAtomic(file, `#!/bin/sh\nexec "${deno}" ${DENO_ARGUMENTS} ${shellLine([script])} "$@"\n`);
  if (Deno.build.os !== "windows") Deno.chmodSync(file, 0o755);
  else {writeAtomic(
      `${file}.cmd`,
      `@deno ${DENO_ARGUMENTS} "${script.replaceAll("%", "%%")}" %*\r\n`,
    );}
  return file;
}

const work = await Deno.makeTempDir({ prefix: "alloclab-install-" });
try {
  place(await build(work));
  console.log(`Installed ${writeCommand()}${HAS_STAND_INS ? ", with the stand-ins for @std" : ""}`);
  if (!Deno.env.get("PATH")?.split(delimiter).includes(bin)) {
    console.log(`Add ${bin} to your PATH.`);
  }
} finally {
  await Deno.remove(work, { recursive: true });
}
