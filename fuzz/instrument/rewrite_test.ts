import { assert, assertEquals } from "@std/assert";
import { inTempDir } from "../../support/_test_tools.ts";
import { bucketOf } from "../search/feedback.ts";
import { type CmpLogEntry, Probes } from "./probes.ts";
import { importWithProbes } from "./load.ts";
import { rewrite } from "./rewrite.ts";
import { installRuntime } from "./runtime.ts";

type Body = (a: unknown, b: unknown) => unknown;
let count = 0;

function compiled(body: string) {
  const probes = new Probes();
  const runtime = `__test${count++}`;
  const source = `(a, b) => {${body}\n}`;
  const rewritten = rewrite(source, probes, runtime);
  installRuntime(runtime, probes);
  assertEquals(rewritten.split("\n").length, source.split("\n").length);
  return { probes, plain: (0, eval)(source) as Body, probed: (0, eval)(rewritten) as Body };
}

const BODIES = [
  "if (a < b) return 1; else if (a === b) return 2; return 3",
  "if (a) if (b) return 1; else return 2; return 3",
  "let n = 0\nn++\na < b && n++\nreturn n",
  "return(a)<(b)?a>=b:!(a!=b)",
  "return (a < b) === (b > a) == (a <= b)",
  "return a /* < */ <\n // >\n b",
  "let i = 0, log = []; outer: for (;;) for (const x of [1, 2]) { if (++i > 4) break outer; if (x & 1) continue outer; log.push(x) } return [i, log]",
  "let i = 0; do i++; while (i < a)\nwhile (i-- > 5); return i",
  "switch (a) { case 0: case 1: b = 7; case '2': return b; case b: { break } } return 9",
  "switch (a, b) { default: return 1; case 3: }",
  "switch (a) {} return a ?? b ?? 4",
  "let calls = 0; const f = () => ++calls; return [f() < f(), f() === 3 || f(), calls]",
  "const o = { v: 3, m() { return this.v } }; return (a < b ? o : o).m() + (o?.v < 4)",
  "class A { #x = a < b; static y = () => ({ a }); has(o) { return #x in o && this.#x } } return [new A().has(new A()), A.y()]",
  "try { if (a - b) throw 1 } catch { return 'caught' } finally { b = 0 } return `${a > 1}`",
  "function* g() { return (yield 1) < 2 } const it = g(); it.next(); return it.next(a).value",
  "return [1n < 2n, a == null, typeof a === 'number', ((x = a < b) => x)(), a < b < 1]",
  "return[...new Array(a < b ? 2 : 3).fill(a)\n  .fill(\nb, 1), new Uint8Array([a, b]).fill(...[7, a])]",
  "const o = a ? { list: [1, 2], fill() { return [this.list, arguments.length] } } : null; return [o?.list.fill(b), o?.fill(1), o && o.fill(a, {}, 1n)]",
  "let n = 1\nn++\n[1, 2].fill(n)\nconst t = (s) => [...s]\nreturn [n, t`x`.fill(a), (t`y`).fill((b, a)), new (class { fill() { return 3 } })().fill(a), new Array(new Array(2).fill(1).length).fill(a < b)]",
  "class B extends Array { #fill() { return 1 } f() { return [this.#fill(0), ...super.fill(a)] } } return new B(2).f()",
];

Deno.test("rewrite() keeps the meaning and the lines of awkward code, traced or not", () => {
  const values = [0, 1, 3, -0, NaN, "2", null, undefined];
  for (const body of BODIES) {
    const { probes, plain, probed } = compiled(body);
    for (const live of [0, 1]) {
      probes.live.fill(live);
      probes.tracing = true;
      for (const a of values) for (const b of values) assertEquals(probed(a, b), plain(a, b), body);
    }
  }
});

Deno.test("rewrite() counts the cells of arrays that are made or filled, up to the arena's size", () => {
  const { probes, probed } = compiled("new Int32Array(a).fill(1, b); new Uint8Array([1, 2]);");
  probes.arenaBytes = 1000;
  probed(100, 30);
  assertEquals(probes.cells, 100 + 70);
  probed(5000, 4999);
  assertEquals(probes.cells, 170 + 1000 + 1);
});

Deno.test("rewrite() counts each arm, an absent else and each turn of a loop", () => {
  const { probes, probed } = compiled("for (let i = 0; i < a; i++) if (i === b) b = -1;");
  probed(5, 2);
  // The then, the else, the loop and the function.
  assertEquals([...probes.hits.subarray(0, probes.edges)], [1, 4, 5, 1]);
  assertEquals([1, 2, 3, 4, 7, 8, 255, 256, 1e6].map(bucketOf), [0, 1, 2, 3, 3, 4, 8, 9, 9]);
});

Deno.test("rewrite() reports the operands of variables, masks and switches, and the constants", () => {
  const { probes, probed } = compiled("if (a < b) if (a & 12) switch (b) { case 777: }");
  const log: CmpLogEntry[] = [];
  probes.live.fill(1);
  probes.tracing = true;
  probes.watch = { site: undefined, step: undefined, log };
  probed(5, 9);
  assertEquals(log.map(({ left, right }) => [left, right]), [[5, 9], [4, 0], [9, 777]]);
  assertEquals([...probes.constants], [12, 777]);
});

Deno.test("importWithProbes() follows local imports, also in a cycle, and leaves JSON and CommonJS", () =>
  inTempDir(async (dir) => {
    const files = {
      "a.ts": `import { early } from "./b.js"; import n from "./n.json" with { type: "json" };
        import c from "./c.cjs"; enum E { A = 2 }
        export function f(x: number) { return x > 1 ? 1 : 0 }
        export const sum = early + n + c + E.A;`,
      "b.js": `import { f } from "./a.ts"; export const early = f(2);`,
      "c.cjs": "module.exports = 100;",
      "n.json": "10",
    };
    for (const [name, text] of Object.entries(files)) {
      Deno.writeTextFileSync(`${dir}/${name}`, text);
    }
    const probes = new Probes();
    const skipped: string[] = [];
    const loaded = await importWithProbes(`file://${dir}/a.ts`, probes, {
      skipped: (url) => skipped.push(url),
    });
    assertEquals(loaded.sum, 113);
    assertEquals(probes.sources.map(({ name }) => name.split("/").pop()).sort(), ["a.ts", "b.js"]);
    assertEquals(skipped, [`file://${dir}/c.cjs`]);
    assert(probes.hits.some((hits) => hits > 0));
  }));
