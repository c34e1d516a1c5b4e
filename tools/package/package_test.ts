// The package as users get it: from the tarball, installed from a clone, and served over HTTP.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { parse } from "@std/csv/parse";
import { cpSync, existsSync, readdirSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import config from "../../deno.json" with { type: "json" };
import { sha256 } from "../../reports/store/manifest.ts";
import { domOf, inTempDir, outputOf, testNeeding } from "../../support/_test_tools.ts";
import { ROOT } from "./run.ts";

const ENV = { PATH: dirname(Deno.execPath()) + delimiter + Deno.env.get("PATH"), NO_COLOR: "1" };
const TAR = { tar: ["tar", "--version"] };

/** Only the operands of its comparison lead to its fault, so finding it takes real probes. */
const FAULTY = `export default {
  name: "faulty",
  maxAlign: 1,
  create(_bytes: Uint8Array, start: number, size: number) {
    let top = start, live = 0;
    return {
      alloc(length: number): number {
        if (length - 1000 === 1234567) throw new Error("planted");
        if (top + length + 1 > start + size) return -1;
        live++;
        return (top += length + 1) - length - 1;
      },
      free(): void { if (--live === 0) top = start; },
    };
  },
};`;

const USES_THE_ENGINES = `const heap = new lab.Heap(new ArrayBuffer(4096));
const cache = new lab.CacheModel();
const buddy = new lab.Buddy(new lab.ObservedMemory(new Uint8Array(64), cache));
const result = [heap.alloc(8), buddy.alloc(8, 8), buddy.alloc(8, 8), cache.cycles > 0].join();`;

/** Runs `compare` and `fuzz` in an empty folder, on built-in engines and on a user's. */
function exercise(command: string[], figures: boolean) {
  return inTempDir(async (cwd) => {
    Deno.writeTextFileSync(join(cwd, "faulty.ts"), FAULTY);
    const compare = "compare git --engine tlsf --engine ./faulty.ts --repeats 1 --no-model".split(
      " ",
    );
    await outputOf([...command, ...compare, ...figures ? [] : ["--no-figures"]], cwd, ENV);
    const [row] = parse(Deno.readTextFileSync(join(cwd, "out/results.csv")), {
      skipFirstRow: true,
    });
    assertEquals([row!.engine, row!.refused, row!.peak_live_bytes], ["tlsf", "0", "2512201"]);
    assertEquals(Deno.readTextFileSync(join(cwd, "out/report.html")).includes("<svg"), figures);
    const fuzz = "fuzz slab ./faulty.ts --seed 1 --runs 1000 --jobs 2 --json".split(" ");
    const args = [...command.slice(1), ...fuzz];
    const { code, stdout, stderr } = await new Deno.Command(command[0]!, { args, cwd, env: ENV })
      .output();
    assertEquals(code, 1, new TextDecoder().decode(stderr));
    const { engines, findings } = JSON.parse(new TextDecoder().decode(stdout));
    assert(engines[0].edges > 20);
    assertStringIncludes(findings[0].message, "planted");
  });
}

/** Serves a folder on loopback while `body` runs. */
async function served(folder: string, body: (host: string) => Promise<unknown>) {
  const types = {
    ts: "text/typescript",
    js: "text/javascript",
    json: "application/json",
    html: "text/html",
  };
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const file = join(folder, new URL(request.url).pathname);
    const type = types[file.split(".").at(-1) as "ts"];
    if (!type || !existsSync(file)) return new Response(null, { status: 404 });
    return new Response(Deno.readFileSync(file), {
      headers: { "content-type": `${type}; charset=utf-8` },
    });
  });
  await body(`127.0.0.1:${server.addr.port}`).finally(() => server.shutdown());
}

/** A copy of the project with no history, as an archive of it would be. */
function copyOfProject(dir: string) {
  const copy = join(dir, "clone");
  cpSync(ROOT, copy, {
    recursive: true,
    filter: (path) => !/^(\.git|out|dist)$/.test(path.slice(ROOT.length)),
  });
  return copy;
}

function task(name: string, cwd: string, env = {}) {
  return outputOf([Deno.execPath(), "task", "--quiet", name], cwd, { ...ENV, ...env });
}

testNeeding(
  { ...TAR, npm: ["npm", "--version"] },
  "the tarball installs with npm and works",
  async (dir) => {
    const clone = copyOfProject(dir);
    const [tarball] = /dist.\S+\.tgz/.exec(await task("pack", clone))!;
    const app = join(dir, "app");
    Deno.mkdirSync(app);
    Deno.writeTextFileSync(join(app, "package.json"), '{ "type": "module" }');
    await outputOf(["npm", "install", "--offline", join(clone, tarball)], app);
    await Deno.remove(clone, { recursive: true });
    const licences = join(app, "node_modules/@alloclab/alloclab/vendor/LICENSES.txt");
    assertStringIncludes(Deno.readTextFileSync(licences), "vega-lite");
    await exercise([join(app, "node_modules/.bin/alloclab")], true);
    for (const file of ["recorder/alloclab_recorder.c", "recorder/alloclab_recorder.rs"]) {
      const shipped = Deno.readTextFileSync(join(app, "node_modules/@alloclab/alloclab", file));
      assertEquals(shipped, Deno.readTextFileSync(join(ROOT, file)));
    }
    const script =
      `import * as lab from "@alloclab/alloclab";\n${USES_THE_ENGINES}\nconsole.log(result);`;
    Deno.writeTextFileSync(join(app, "main.js"), script);
    assertEquals(await outputOf(["node", "main.js"], app), "16,0,16,true\n");
    const typed = `${script}\n// @ts-expect-error: a size is a number\nheap.alloc("8");`;
    Deno.writeTextFileSync(join(app, "typed.ts"), typed);
    await outputOf([Deno.execPath(), "check", "typed.ts"], app);
  },
);

testNeeding(TAR, "the installed command outlives its clone", async (dir) => {
  const clone = copyOfProject(dir);
  await task("install", clone, { DENO_INSTALL_ROOT: join(dir, "it's here") });
  await Deno.remove(clone, { recursive: true });
  await exercise([join(dir, "it's here/bin/alloclab")], false);
});

Deno.test("the commands work with their modules served over HTTP", () =>
  served(ROOT, (host) => {
    // The configuration stands in for JSR's rewriting of bare imports.
    const flags = ["-RWES", `--allow-import=${host},jsr.io`, `--reload=http://${host}`];
    const config = ["--quiet", "--config", join(ROOT, "deno.json")];
    return exercise(
      [Deno.execPath(), "run", ...flags, ...config, `http://${host}/cli/main.ts`],
      false,
    );
  }));

/** Lays out the sources as JSR serves a package. */
function publishTo(registry: string) {
  const { name, version, exports } = config;
  const home = join(registry, name);
  const manifest: Record<string, object> = {};
  for (const path of readdirSync(ROOT, { recursive: true, encoding: "utf8" })) {
    if (!/^(support|engines|traces|fuzz)\/.*\.ts$/.test(path)) continue;
    cpSync(join(ROOT, path), join(home, version, path));
    const bytes = Deno.readFileSync(join(ROOT, path));
    manifest[`/${path}`] = { size: bytes.length, checksum: `sha256-${sha256(bytes)}` };
  }
  Deno.writeTextFileSync(join(home, "meta.json"), JSON.stringify({ versions: { [version]: {} } }));
  Deno.writeTextFileSync(join(home, `${version}_meta.json`), JSON.stringify({ manifest, exports }));
}

Deno.test("run from a stand-in for JSR, a finding's test imports by jsr: and shows the fault", () =>
  inTempDir(async (cwd) => {
    publishTo(join(cwd, "registry"));
    const specifier = `jsr:${config.name}@${config.version}/fuzz`;
    const script = `import { fuzz } from "${specifier}";
      const { findings } = await fuzz("./faulty.ts", { seed: 1, runs: 5000 });
      Deno.writeTextFileSync("found_test.ts", findings[0].test);`;
    Deno.writeTextFileSync(join(cwd, "main.js"), script);
    Deno.writeTextFileSync(join(cwd, "faulty.ts"), FAULTY);
    await served(join(cwd, "registry"), async (host) => {
      const env = { ...ENV, JSR_URL: `http://${host}` };
      await outputOf([Deno.execPath(), "run", "-A", "main.js"], cwd, env);
      assertStringIncludes(Deno.readTextFileSync(join(cwd, "found_test.ts")), `"${specifier}"`);
      const args = ["test", "-A", "--no-check", "found_test.ts"];
      const { stdout } = await new Deno.Command(Deno.execPath(), { args, cwd, env }).output();
      assertStringIncludes(new TextDecoder().decode(stdout), "planted");
    });
  }));

testNeeding({ Chromium: ["chromium", "--version"] }, "mod.ts runs in Chromium", async (dir) => {
  await outputOf([
    Deno.execPath(),
    "bundle",
    "--platform=browser",
    "-o",
    join(dir, "lab.js"),
    "mod.ts",
  ], ROOT);
  const script =
    `import * as lab from "./lab.js";\n${USES_THE_ENGINES}\ndocument.body.textContent = result;`;
  Deno.writeTextFileSync(join(dir, "index.html"), `<body><script type="module">${script}</script>`);
  await served(dir, async (host) => {
    const dom = await domOf(`http://${host}/index.html`, dir);
    assertStringIncludes(dom, "<body>16,0,16,true</body>");
  });
});

Deno.test("publishing refuses to run while .links/ exists", () =>
  inTempDir(async (dir) => {
    Deno.mkdirSync(join(dir, ".links"));
    for (const file of ["tools/package/publish.ts", "tools/package/run.ts"]) {
      cpSync(join(ROOT, file), join(dir, file));
    }
    const args = ["run", "--allow-read", "tools/package/publish.ts", "--dry-run"];
    const { code, stderr } = await new Deno.Command(Deno.execPath(), { args, cwd: dir }).output();
    assertEquals(code, 2);
    assertStringIncludes(new TextDecoder().decode(stderr), ".links/ exists");
  }));

Deno.test("setup links the stand-ins once, when JSR cannot be reached, and spares real packages", () =>
  inTempDir(async (dir) => {
    for (
      const name of ["deno.json", "support/least_deno.ts", "tools/setup.ts", "tools/without_jsr"]
    ) {
      cpSync(join(ROOT, name), join(dir, name), { recursive: true });
    }
    const closed = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    const env = { ...ENV, ALLOCLAB_NO_JSR: "", JSR_URL: `http://127.0.0.1:${closed.addr.port}` };
    closed.close();
    const said = async () => {
      const args = ["task", "--quiet", "setup"];
      const { stderr } = await new Deno.Command(Deno.execPath(), { args, cwd: dir, env }).output();
      return new TextDecoder().decode(stderr);
    };
    assertStringIncludes(await said(), "JSR cannot be reached");
    assertEquals([existsSync(join(dir, ".links/csv/mod.ts")), await said()], [true, ""]);
    // The real @std/testing has no mod.ts.
    Deno.removeSync(join(dir, ".links/testing/mod.ts"));
    assertEquals([await said(), existsSync(join(dir, ".links/testing/mod.ts"))], ["", false]);
  }));
