/** Runs `deno publish`, unless packages are linked: it would then be checked against stand-ins. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./run.ts";

if (existsSync(join(ROOT, ".links"))) {
  console.error("Cannot publish while .links/ exists: delete it, on a network that reaches JSR");
  Deno.exit(2);
}
const command = new Deno.Command(Deno.execPath(), { args: ["publish", ...Deno.args], cwd: ROOT });
Deno.exit((await command.spawn().status).code);
