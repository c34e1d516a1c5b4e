/** Links the stand-ins of `without_jsr/` where the real `@std` packages cannot be had. */
import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import config from "../deno.json" with { type: "json" };
import { faultOfDeno } from "../support/least_deno.ts";

const STAND_INS = fileURLToPath(new URL("without_jsr/", import.meta.url));
const LINKS = fileURLToPath(new URL("../.links/", import.meta.url));
const LABEL = "Stand-in for";
const JSR_PATIENCE_MS = 20_000;

function textOf(path: string): string {
  return existsSync(path) ? readFileSync(path, "utf8") : "";
}

/** Packages that somebody else put in `.links/`, such as the real ones, are never overwritten. */
function needsCopy(name: string): boolean {
  const isForeign = !textOf(`${LINKS}${name}/mod.ts`).includes(LABEL);
  if (isForeign && existsSync(`${LINKS}${name}/deno.json`)) return false;
  return readdirSync(STAND_INS + name).some((file) =>
    textOf(`${STAND_INS}${name}/${file}`) !== textOf(`${LINKS}${name}/${file}`)
  );
}

async function jsrResolves(): Promise<boolean> {
  const packages = Object.values(config.imports).filter((url) => url.startsWith("jsr:"))
    .map((url) => url.includes("/testing@") ? `${url}/bdd` : url);
  const { success } = await new Deno.Command(Deno.execPath(), {
    args: ["cache", "--no-config", "--no-lock", "--quiet", ...packages],
    signal: AbortSignal.timeout(JSR_PATIENCE_MS),
  }).output();
  return success;
}

async function reasonToLink(): Promise<string | undefined> {
  if (Deno.env.get("ALLOCLAB_NO_JSR") === "1") return "ALLOCLAB_NO_JSR=1 is set";
  if (existsSync(LINKS)) return ".links/ is out of date";
  return await jsrResolves() ? undefined : "JSR cannot be reached";
}

const tooOld = faultOfDeno(Deno.version.deno);
if (tooOld !== undefined) {
  console.error("alloclab:", tooOld);
  Deno.exit(2);
}
const stale = readdirSync(STAND_INS).filter(needsCopy);
const reason = stale.length > 0 ? await reasonToLink() : undefined;
if (reason !== undefined) {
  // The labelled file goes first, so that a copy that was cut short is known for ours.
  for (const name of stale) {
    for (const file of ["mod.ts", "deno.json"]) {
      cpSync(`${STAND_INS}${name}/${file}`, `${LINKS}${name}/${file}`);
    }
  }
  console.error(`${reason}: copied stand-ins for @std to .links/ (delete it to use JSR)`);
}
