import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { parse } from "@std/csv/parse";
import config from "../deno.json" with { type: "json" };
import { inTempDir } from "../support/_test_tools.ts";
import { lab } from "./_test_run.ts";

Deno.test("every command has help with an example, and there is a version", async () => {
  const { stdout } = await lab(["--help"]);
  const names = [...stdout.matchAll(/^ {2}(\w+) {2,}[A-Z]/gm)].map((match) => match[1]!);
  assertEquals(names.length, 10);
  for (const name of names) {
    assertMatch(
      (await lab([name, "--help"])).stdout,
      new RegExp(`Examples:\n {2}alloclab ${name}`),
    );
  }
  assertEquals((await lab(["--version"])).stdout, `alloclab ${config.version}\n`);
});

Deno.test("bad usage exits 2 with the cause, in a line or two", async () => {
  const faults = {
    "comprae": 'did you mean "compare"',
    "worst --engnie tlsf": 'did you mean "--engine"',
    "worst --engine tslf": 'did you mean "tlsf"',
    "worst --arena": "needs a value",
    "worst --arena -5": "not negative",
    "worst --arena 3G": "2 GiB",
    "worst --arena 1M --arena 2M": "given twice",
    "worst --search soon": "such as 30, 90s or 10m",
    "worst --seed 3": "needs --search",
    "worst now": 'Unexpected argument "now"',
    "compare --shard 0/2": "I from 1 to N",
    "cache": "Missing argument",
    "cache x --l1 32K,8": "SIZE,WAYS,LINE",
    "cache x --l1 32K,7,64": "multiple of 448",
    "cache x --policy lur": 'did you mean "lru"',
  };
  for (const [line, cause] of Object.entries(faults)) {
    const { code, stdout, stderr } = await lab(line.split(" "));
    assertEquals([code, stdout], [2, ""], line);
    assertStringIncludes(stderr, cause);
    assertMatch(stderr, /^alloclab: .*\n(.*\n)?$/);
  }
});

Deno.test("cache prints the fields that others rely on", async () => {
  const stdin = new TextEncoder().encode(" L 0,8\n S 40,8\n M 0,8\n");
  const flags = "--l1 64,1,64 --policy lru --prefetch none --json".split(" ");
  const { reads, writes, l1 } = JSON.parse((await lab(["cache", "-", ...flags], { stdin })).stdout);
  assertEquals([reads, writes, l1.readMisses, l1.writeMisses], [2, 1, 2, 1]);
});

Deno.test("worst writes worst.csv, and with a search a trace that can be read", () =>
  inTempDir(async (cwd) => {
    const args = "worst --engine slab --arena 4K --runs 50 --maximise free --no-figures --json";
    const { search: [found] } = JSON.parse((await lab(args.split(" "), { cwd })).stdout);
    assertEquals([found.constructed, found.found], [3, 3]);
    const rows = parse(Deno.readTextFileSync(`${cwd}/out/worst.csv`), { skipFirstRow: true });
    const { engine, operation, arena_bytes, max_accesses } = rows[1]!;
    assertEquals([engine, operation, arena_bytes, max_accesses], ["slab", "free", "4096", "3"]);
    const { ops } = JSON.parse((await lab(["trace", found.file, "--json"], { cwd })).stdout);
    assertEquals(ops, found.steps);
  }));
