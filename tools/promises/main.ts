/** `deno task promises [ROOT]` adds what a checkout offers, by default this one, to the list. */
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { writeAtomic } from "../../support/atomic.ts";
import { ROOT } from "../package/run.ts";
import { broken, extendedList, LIST, parseList } from "./list.ts";
import { surfaceOf } from "./surface.ts";

async function record([folder = ROOT, ...others]: readonly string[]): Promise<void> {
  if (others.length > 0 || folder.startsWith("-")) {
    throw new SyntaxError("Usage: deno task promises [ROOT]");
  }
  const root = resolve(Deno.env.get("INIT_CWD") ?? ".", folder);
  if (!existsSync(join(root, "deno.json"))) {
    throw new Error(`Cannot inspect "${folder}": it holds no deno.json`);
  }
  const { promises, problems } = await surfaceOf(Deno.realPathSync(root));
  if (problems.length > 0) throw new Error(`Cannot inspect "${folder}":\n${problems.join("\n")}`);
  const listed = existsSync(LIST) ? parseList(Deno.readTextFileSync(LIST)) : [];
  const text = extendedList(listed, promises);
  writeAtomic(LIST, text);
  console.log("%s", `Added ${parseList(text).length - listed.length} promises to ${LIST}`);
  const missing = broken(listed, promises);
  if (missing.length > 0) console.warn("%s", `Listed, and absent here:\n${missing.join("\n")}`);
}

try {
  await record(Deno.args);
} catch (error) {
  console.error("%s", (error as Error).message);
  Deno.exit(2);
}
