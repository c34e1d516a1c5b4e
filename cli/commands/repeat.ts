import { createHash } from "node:crypto";
import { createReadStream, existsSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { loadRun, loadRuns, readText, type SavedResultSet } from "../../reports/store/load.ts";
import {
  dataNames,
  type Manifest,
  manifestName,
  parseManifest,
  VERSION,
} from "../../reports/store/manifest.ts";
import { discrepancyOf } from "../../reports/store/repeat.ts";
import { shellLine } from "../../support/text.ts";
import { checkOutputs } from "../../support/atomic.ts";
import type { Command } from "../command.ts";
import { Flags } from "../flags.ts";
import { tell } from "../results.ts";

const REPEATABLE = new Map<string, () => Promise<{ command: Command }>>([
  ["compare", () => import("./compare.ts")],
  ["fit", () => import("./fit.ts")],
  ["worst", () => import("./worst.ts")],
  ["fuzz", () => import("./fuzz.ts")],
]);

async function hashOf(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  return hash.digest("hex");
}

async function faultOfInputs({ inputs }: Manifest, folder: string): Promise<string | undefined> {
  for (const { path, sha256 } of inputs) {
    if (path === undefined) continue;
    const file = resolve(folder, path);
    if (!existsSync(file)) return `its input "${file}" is missing`;
    if (await hashOf(file) !== sha256) return `its input "${file}" has changed since`;
  }
  return undefined;
}

/** Paths are repeated as they were typed, since the rows hold them: so find where they apply. */
async function folderWithInputs(manifest: Manifest, dir: string): Promise<string> {
  const original = resolve(dir, manifest.typedIn);
  const fault = await faultOfInputs(manifest, original);
  if (fault === undefined && existsSync(original)) return original;
  if (await faultOfInputs(manifest, ".") === undefined) return Deno.cwd();
  throw new Error(`Cannot repeat the ${manifest.command} run: ${fault}`);
}

function commandLines({ args, parts, shards, command, alloclab }: Manifest): string[][] {
  // Another version may have other default engines, and so deal the rows to other shards.
  if (command === "compare" && alloclab !== VERSION) return [args!];
  if (parts.length === shards && command !== "fuzz") return [args!];
  return parts.map((part) => [
    ...shards > 1 ? ["--shard", `${part.shard}/${shards}`] : [],
    ...part.args ?? args!,
  ]);
}

async function runAgain(manifest: Manifest, folder: string, out: string): Promise<number> {
  const { command } = await REPEATABLE.get(manifest.command)!();
  const home = Deno.cwd();
  let code = 0;
  try {
    Deno.chdir(folder);
    for (const line of commandLines(manifest)) {
      const args = [`--out=${relative(folder, out) || "."}`, ...line];
      tell(`Repeating: ${shellLine(["alloclab", manifest.command, ...line])}`);
      const flags = new Flags(args, command.flags);
      code = Math.max(code, await command.run(flags.operands, flags));
    }
  } finally {
    Deno.chdir(home);
  }
  return code;
}

function manifestsOf(source: string): { dir: string; manifests: Manifest[] } {
  if (existsSync(source) && Deno.statSync(source).isDirectory) {
    return { dir: source, manifests: loadRuns(source).map((run) => run.manifest) };
  }
  return { dir: dirname(source), manifests: [parseManifest(readText(source), source)] };
}

/** A manifest that was sent without its CSV files can be repeated, but not checked. */
function savedBeside(dir: string, manifest: Manifest): SavedResultSet | undefined {
  const names = [
    manifestName(manifest.command),
    ...dataNames(manifest),
  ];
  if (!names.every((name) => existsSync(join(dir, name)))) return undefined;
  const run = loadRun(dir, manifest.command);
  return JSON.stringify(run.manifest) === JSON.stringify(manifest) ? run : undefined;
}

/** What a campaign counts describes the fuzzer that ran it, and is no figure of the allocator. */
function isOtherSearch({ command, alloclab }: Manifest): boolean {
  return command === "fuzz" && alloclab !== VERSION;
}

async function repeat(manifest: Manifest, dir: string, out: string): Promise<number> {
  const name = manifestName(manifest.command);
  checkOutputs([join(out, name)], [join(dir, name)]);
  const before = savedBeside(dir, manifest);
  const folder = await folderWithInputs(manifest, dir);
  if (manifest.alloclab !== VERSION) {
    tell(`It was measured by alloclab ${manifest.alloclab}, and this is ${VERSION}.`);
  }
  const code = await runAgain(manifest, folder, resolve(out));
  const repeated = loadRun(out, manifest.command);
  const discrepancy = discrepancyOf(manifest, before?.tables, repeated);
  if (discrepancy && isOtherSearch(manifest) && !discrepancyOf(manifest, undefined, repeated)) {
    tell(`Each version searches in its own way, so the counts need not match: ${discrepancy}`);
    return code;
  }
  if (discrepancy) {
    tell(`alloclab: The ${manifest.command} run in "${out}" does not match: ${discrepancy}`);
    return 2;
  }
  const added = manifest.alloclab === VERSION ? "" : " What this version adds was not compared.";
  tell(
    before
      ? `All but the timing columns are the same as before.${added}`
      : "The inputs are the same. There are no CSV files beside the manifest to check against.",
  );
  return code;
}

export const command: Command = {
  operands: "MANIFEST | DIR",
  arity: [1, 1],
  description: "Checks that the inputs are unchanged, runs the command that a manifest records, " +
    "and checks that all but the timing columns come out the same. Given a folder, it repeats " +
    "every run in it. Allocators that the manifest names are loaded and run.",
  flags: {
    out: { value: "DIR", help: "Where to write (default: a folder repeat beside the manifest)" },
  },
  examples: ["repeat out/compare.manifest.json", "repeat out --out again"],
  async run([source], flags) {
    const { dir, manifests } = manifestsOf(source!);
    const chosen = manifests.filter(({ command, args }) => args && REPEATABLE.has(command));
    if (chosen.length === 0) {
      throw new RangeError(`Cannot repeat "${source}": it records no alloclab command line`);
    }
    let code = 0;
    for (const manifest of chosen) {
      code = Math.max(code, await repeat(manifest, dir, flags.text("out") ?? join(dir, "repeat")));
    }
    return code;
  },
};
