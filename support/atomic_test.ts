import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { inTempDir } from "./_test_tools.ts";
import { type Content, writeAllAtomic, writeAtomic, writeAtomicStream } from "./atomic.ts";

const namesIn = (dir: string) => [...Deno.readDirSync(dir)].map(({ name }) => name).sort();

function* failing() {
  yield "half";
  throw new SyntaxError("source failed");
}

Deno.test("writeAtomic() makes folders and joins chunks", () =>
  inTempDir((dir) => {
    writeAtomic(`${dir}/a/b/c.txt`, ["é", new Uint8Array([33])]);
    assertEquals(Deno.readTextFileSync(`${dir}/a/b/c.txt`), "é!");
    assertEquals(namesIn(`${dir}/a/b`), ["c.txt"]);
  }));

Deno.test("writeAllAtomic() changes no file when a later one fails", () =>
  inTempDir((dir) => {
    writeAtomic(`${dir}/a`, "old");
    const files = new Map<string, Content>([[`${dir}/a`, "new"], [`${dir}/b`, failing()]]);
    assertThrows(() => writeAllAtomic(files), SyntaxError, "source failed");
    assertEquals(Deno.readTextFileSync(`${dir}/a`), "old");
    assertEquals(namesIn(dir), ["a"]);
  }));

Deno.test("writeAtomic() never replaces an input, under any of its names", () =>
  inTempDir((dir) => {
    Deno.writeTextFileSync(`${dir}/in`, "input");
    Deno.symlinkSync(`${dir}/in`, `${dir}/soft`);
    Deno.symlinkSync(dir, `${dir}/folder`);
    for (const [path, input] of [["in", "in"], ["folder/in", "in"], ["in", "soft"]]) {
      const write = () => writeAtomic(`${dir}/${path}`, "x", ["-", `${dir}/${input}`]);
      assertThrows(write, Error, "would replace the input");
    }
    assertEquals(Deno.readTextFileSync(`${dir}/in`), "input");
  }));

Deno.test("writeAtomic() names the path and the cause", () =>
  inTempDir((dir) => {
    writeAtomic(`${dir}/file`, "");
    assertThrows(() => writeAtomic(dir, ""), Error, `Cannot write "${dir}": it is a folder`);
    assertThrows(() => writeAtomic(`${dir}/file/x`, ""), Error, `Cannot write "${dir}/file/x": `);
  }));

Deno.test("writeAtomicStream() keeps the old file when the stream fails", () =>
  inTempDir(async (dir) => {
    await writeAtomicStream(`${dir}/a`, ReadableStream.from(["o", "ld"]));
    await assertRejects(() => writeAtomicStream(`${dir}/a`, ReadableStream.from(failing())));
    assertEquals(Deno.readTextFileSync(`${dir}/a`), "old");
    assertEquals(namesIn(dir), ["a"]);
  }));
