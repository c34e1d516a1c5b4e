/**
 * Builds the package as JavaScript with types and no dependencies. Each module stays a file of its
 * own, since the fuzzer loads an engine's modules a second time, with probes in them.
 */
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
// deno-lint-ignore no-import-prefix -- the same parser, by the same name, as the fuzzer's
import { type Token, tokenizer } from "npm:acorn@8.19.2";
import config from "../../deno.json" with { type: "json" };
import { ROOT, run } from "./run.ts";
import { bundleVendors, vendorName } from "./vendor.ts";

const SOURCES = [
  "mod.ts",
  "LICENSE",
  "README.md",
  "support",
  "engines",
  "traces",
  "bench",
  "fuzz",
  "reports",
  "cli",
];
/** No module imports these, so `deno pack` leaves them out. */
const RECORDERS = ["recorder/alloclab_recorder.c", "recorder/alloclab_recorder.rs"];
/** Whatever folder the command is run in, its configuration must not reach the lab. */
export const DENO_ARGUMENTS = "run --no-config --no-lock -RWES";
export const HAS_STAND_INS: boolean = existsSync(join(ROOT, ".links/csv/mod.ts")) &&
  readFileSync(join(ROOT, ".links/csv/mod.ts"), "utf8").includes("Stand-in for");

function filesIn(folder: string, pattern: RegExp): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .map((file) => file.replaceAll("\\", "/")).filter((file) => pattern.test(file));
}

/** Copies the sources, with the workers as entry points so that they are transpiled too. */
function stage(source: string): void {
  for (const name of [...SOURCES, ".links"].filter((name) => existsSync(join(ROOT, name)))) {
    cpSync(join(ROOT, name), join(source, name), { recursive: true });
  }
  const workers = filesIn(source, /^[^.].*_worker\.ts$/).map((file) => [`./${file}`, `./${file}`]);
  const exports = { ...config.exports, ...Object.fromEntries(workers) };
  writeFileSync(join(source, "deno.json"), JSON.stringify({ ...config, exports }));
}

/** Passes each specifier of an import, or of a `new URL(…)`, through `change`. */
function rewriteSpecifiers(
  code: string,
  change: (specifier: string, isUrl: boolean) => string,
): string {
  const tokens: Token[] = [...tokenizer(code, { ecmaVersion: "latest", sourceType: "module" })];
  const text = (i: number): string => tokens[i] ? code.slice(tokens[i].start, tokens[i].end) : "";
  let rewritten = "";
  let done = 0;
  tokens.forEach((token, i) => {
    const lead = text(i - 1) === "(" ? `${text(i - 2)}(` : text(i - 1);
    if (token.type.label !== "string" || !["from", "import", "import(", "URL("].includes(lead)) {
      return;
    }
    rewritten += code.slice(done, token.start) +
      JSON.stringify(change(text(i).slice(1, -1), lead === "URL("));
    done = token.end;
  });
  return rewritten + code.slice(done);
}

/** Points imports at bundled copies and workers at their JavaScript. Returns the dependencies. */
function relink(target: string, versions: Record<string, string>): Map<string, string> {
  const imports = new Map<string, string>();
  for (const file of filesIn(target, /\.js$/).map((file) => join(target, file))) {
    const code = rewriteSpecifiers(readFileSync(file, "utf8"), (specifier, isUrl) => {
      if (isUrl) return specifier.replace(/_worker\.ts$/, "_worker.js");
      if (/^(\.|node:)/.test(specifier)) return specifier;
      const isMapped = Object.keys(config.imports).some((name) =>
        `${specifier}/`.startsWith(`${name}/`)
      );
      imports.set(
        specifier,
        isMapped ? specifier : `npm:${specifier}@${versions[specifier]!.replace("^", "")}`,
      );
      const path = relative(dirname(file), join(target, "vendor", `${vendorName(specifier)}.js`));
      return `./${path.replaceAll("\\", "/")}`;
    });
    writeFileSync(file, code);
  }
  return imports;
}

function finish(
  target: string,
  { dependencies: _, exports, ...manifest }: Record<string, object>,
): void {
  const entryPoints = Object.entries(exports!).filter(([name]) => name in config.exports);
  const description = "A benchmark and fuzzing lab for memory allocators" +
    (HAS_STAND_INS ? " (built with stand-ins for @std)" : "");
  const whole = {
    ...manifest,
    description,
    exports: Object.fromEntries(entryPoints),
    bin: { alloclab: "bin.js" },
  };
  writeFileSync(join(target, "package.json"), JSON.stringify(whole, null, 2));
  // The code reads its version from here.
  writeFileSync(join(target, "deno.json"), JSON.stringify({ version: config.version }));
  const bin = `#!/usr/bin/env -S deno ${DENO_ARGUMENTS}\n` +
    'import { main } from "./cli/main.js";\nDeno.exit(await main(Deno.args));\n';
  writeFileSync(join(target, "bin.js"), bin, { mode: 0o755 });
}

/** Builds into `work`/package, and returns that folder. */
export async function build(work: string): Promise<string> {
  const [source, target] = [join(work, "source"), join(work, "package")];
  stage(source);
  await run(
    Deno.execPath(),
    ["pack", "--allow-dirty", "--no-source-maps", "--output", "../plain.tgz"],
    source,
  );
  await run("tar", ["-xzf", "plain.tgz"], work);
  rmSync(join(target, ".links"), { recursive: true, force: true });
  const manifest = JSON.parse(readFileSync(join(target, "package.json"), "utf8"));
  await bundleVendors(source, relink(target, manifest.dependencies), join(target, "vendor"));
  for (const file of RECORDERS) cpSync(join(ROOT, file), join(target, file));
  finish(target, manifest);
  return target;
}
