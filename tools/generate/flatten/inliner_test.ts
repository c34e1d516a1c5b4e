import { assert, assertEquals, assertThrows } from "@std/assert";
import { pathToFileURL } from "node:url";
import { inTempDir } from "../../../support/_test_tools.ts";
import { printFlatModule } from "./flat_module.ts";
import { moduleAt } from "./source.ts";

/** The flat form of `Machine.run`, in a module beside the source. */
function flatten(dir: string, source: string) {
  const written = pathToFileURL(`${dir}/written.ts`);
  Deno.writeTextFileSync(written, `export function pick([flat]) { return flat; }\n${source}`);
  const find = (name: string) => moduleAt(written).find(name)!;
  const url = new URL("flat.js", written);
  const text = printFlatModule({
    url,
    classes: [find("Machine")],
    methods: ["run"],
    parts: { log: find("Log") },
    apart: ["cold"],
    usual: {},
    register: find("pick"),
  });
  Deno.writeTextFileSync(url, text);
  return { written, url, text };
}

const MACHINE = `
  const STEP = 3;
  const DOWN = -2;
  const LIMIT = 4 * STEP;
  export function cold(n: number) { return new RangeError("at " + n); }
  function twice(n: number) { return n + n; }
  class Log {
    cells = new Int32Array(64);
    get isFull() { return this.cells[0] > 60; }
    add(value: number) { this.cells[++this.cells[0]] = value; return value; }
  }
  class Base {
    log = new Log();
    scale = 7;
    #note() { return 0; }
    climb(n: number) {
      for (let i = 0; i < n; i++) {
        if (i === 1) continue;
        if (i * STEP > LIMIT) return -i;
        this.log.add(i);
      }
      return n;
    }
    shrink(n: number) { while (n > 5) n -= STEP; return n; }
    note(n: number) { if ((n & 1) === 0) return; this.log.add(n); }
    minus(a: number, b: number) { return b - a - a; }
    isSmall(n: number) { const low = this.shrink(n); return low === n; }
  }
  export class Machine extends Base {
    climb(n: number) { const i = super.climb(n); return i < 0 ? this.shrink(-i * this.scale) : i; }
    run(n: number) {
      const { log, scale } = this;
      if (n === 13) throw cold(n);
      const i = this.climb(n);
      { const i = this.shrink(n); log.add(i); }
      this.note(twice(n - scale) * 3 + i - -DOWN);
      const order = this.minus(log.add(1), log.add(n));
      if (this.isSmall(n)) return this.note(order);
      return log.isFull ? 0 : this.shrink(n + order + i);
    }
  }`;

Deno.test("a flat method does what its steps do, in their order, and calls none", () =>
  inTempDir(async (dir) => {
    const { written, url, text } = flatten(dir, MACHINE);
    assert(!/(this|log|super)\.\w+\(|twice|STEP/.test(text), text);
    const classes = [(await import(written.href)).Machine, (await import(url.href)).formOf];
    for (let n = 0; n < 20; n++) {
      const [wanted, actual] = classes.map((Machine) => {
        const machine = new Machine();
        try {
          return [machine.run(n), machine.log.cells];
        } catch (error) {
          return String(error);
        }
      });
      assertEquals(actual, wanted);
    }
  }));

for (
  const [body, fault] of [
    ["return n > 0 && this.step(n);", "the result of step needs a variable"],
    ["return 1 + this.twice(this.cells[n]);", "the arguments of twice need variables"],
    ["this.count++;", "it assigns to the field count"],
    ["return this.step(n--);", "none that assigns"],
    ["return this.step();", "one argument for each parameter"],
    ["return () => n;", "ArrowFunctionExpression is not supported"],
    ["try { this.step(n); } finally {}", "TryStatement is not supported"],
    ["return hidden[n];", "hidden is not exported"],
    ["return this.twice(total);", "total is a variable of its module"],
    ["return paths.sep;", "paths is no global"],
    ["return this.step(arguments.length);", "arguments is no global"],
    ["{ const table = n; } return table[n];", "the variable table hides"],
    ["this.cold(); return this.count;", "it assigns to the field count"],
    ["const self = this; self.count = n; return this.count;", "it assigns to the field count"],
    ["delete this.count;", "it assigns to the field count"],
    ["this.top = n;", "it assigns to the field top"],
    ["const { top } = this; this.cells[0] = n; return top;", "the getter top must be read where"],
    ["const { [n]: cells } = this;", "a computed key is not supported"],
    ["return this.zero;", "zero is a method"],
    ["return this.top();", "top is a getter"],
    ["return this.later(n);", "async functions and generators"],
    ["return this.replaced(n);", "a field takes the place of the method replaced"],
  ] as const
) {
  Deno.test(`flattening refuses: ${body}`, () =>
    inTempDir((dir) => {
      const source = `import * as paths from "node:path";
        const hidden = [0];
        export const table = [0];
        export let total = 0;
        function reset(machine) { [machine.count] = [0]; }
        class Base { replaced(n) { return n; } }
        export class Machine extends Base {
          replaced = (n) => -n;
          get top() { return this.cells[0]; }
          set top(n) { this.cells[0] = n + 1; }
          cold() { this.clear(); }
          clear() { reset(this); }
          zero() { return 0; }
          async later(n) { return n; }
          step(n) { const m = n + 1; return m; }
          twice(n) { return n + n; }
          run(n) { ${body} }
        }`;
      assertThrows(() => flatten(dir, source), SyntaxError, fault);
    }));
}
