import { assertEquals, assertStringIncludes } from "@std/assert";
import config from "../deno.json" with { type: "json" };
import { faultOfDeno, LEAST_DENO } from "./least_deno.ts";

Deno.test("faultOfDeno() compares versions by number", () => {
  const versions = [
    "1.46.3",
    "2.7.14",
    "2.8.2",
    "2.8.3",
    "2.8.10",
    "2.8.3+ab",
    "2.10.0",
    "3.0.0-rc.1",
  ];
  assertEquals(versions.filter(faultOfDeno), versions.slice(0, 3));
});

Deno.test("the link that an old Deno quotes names the least version", () => {
  assertStringIncludes(config.links[0]!, `needs Deno ${LEAST_DENO} `);
});

Deno.test("the command and set-up stop on an old Deno, with one line and exit code 2", async () => {
  const pretend =
    'data:text/javascript,Object.defineProperty(Deno,"version",{value:{deno:"2.7.14"}})';
  for (const program of [["cli/main.ts", "fuzz"], ["tools/setup.ts"]]) {
    const args = ["run", "-qRE", "--preload", pretend, ...program];
    const cwd = new URL("..", import.meta.url);
    const { code, stderr } = await new Deno.Command(Deno.execPath(), { args, cwd }).output();
    assertEquals([code, new TextDecoder().decode(stderr)], [
      2,
      `alloclab: ${faultOfDeno("2.7.14")}\n`,
    ]);
  }
});
