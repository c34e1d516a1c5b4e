import { assert, assertEquals, assertNotEquals } from "@std/assert";
import { cpSync } from "node:fs";
import { inTempDir } from "../../support/_test_tools.ts";
import { writeAtomic } from "../../support/atomic.ts";
import type { Sequence } from "../target/sequence.ts";
import { CorpusFolder } from "./corpus_folder.ts";
import { readFinding, saveFinding } from "./finding.ts";
import { findingsIn } from "./finding_folder.ts";
import { mergeFuzzFolders } from "./merge.ts";
import { engineSlug, shortHash, storedText } from "./stored.ts";

/** Inputs are told apart by the size that they ask for. */
function input(size: number): Sequence {
  return { start: 0, size: 4096, fill: 0, steps: [["alloc", 1, size, 1]] };
}

function sizesIn(root: string, engine: string) {
  return new CorpusFolder(root, engine).read().map(({ steps }) => steps[0]![2]).sort();
}

function minimise(root: string, engine: string, ...sizes: number[]) {
  const folder = new CorpusFolder(root, engine);
  folder.read();
  folder.replace(sizes.map(input));
}

/** Writes allocators of one file name, and gives each an input: 1, 2 and so on. */
function project(dir: string, corpus: string, names: string[], text = (name: string) => name) {
  names.forEach((name, i) => {
    writeAtomic(`${dir}/${name}`, text(name));
    new CorpusFolder(corpus, `${dir}/${name}`).add([input(i + 1)]);
  });
  return (at: string, root = corpus) => names.map((name) => sizesIn(root, `${at}/${name}`));
}

Deno.test("allocators of one file name have corpora of their own, even if they are copies", async () => {
  const names = ["mod.ts", "a/mod.ts", "b/mod.ts", "b/a/mod.ts", "堆.ts", "桩.ts"];
  for (const corpus of ["corpus", "a/corpus", "../corpus"]) {
    await inTempDir((top) => {
      const [dir, root] = [`${top}/p`, `${top}/p/${corpus}`];
      const sizes = project(dir, root, names, () => "");
      assertEquals(sizes(dir), [[1], [2], [3], [4], [5], [6]]);
      minimise(root, `${dir}/a/mod.ts`, 9);
      assertEquals(sizes(dir), [[1], [9], [3], [4], [5], [6]]);
      const [a, b] = ["a", "b"].map((name) => new CorpusFolder(root, `${dir}/${name}/mod.ts`).path);
      assertNotEquals(a, b);
    });
  }
});

Deno.test("a project keeps its corpora when it is checked out elsewhere, edited or merged", () =>
  inTempDir((dir) => {
    const sizes = project(`${dir}/p`, `${dir}/p/shards/1/corpus`, ["a/mod.ts", "b/mod.ts"]);
    cpSync(`${dir}/p`, `${dir}/node/q`, { recursive: true });
    writeAtomic(`${dir}/node/q/a/mod.ts`, "edited");
    assertEquals(sizes(`${dir}/node/q`, `${dir}/node/q/shards/1/corpus`), [[1], [2]]);
    mergeFuzzFolders([`${dir}/p/shards/1`], `${dir}/node/q/all`);
    assertEquals(sizes(`${dir}/node/q`, `${dir}/node/q/all/corpus`), [[1], [2]]);
    assertEquals(sizes(`${dir}/p`, `${dir}/node/q/all/corpus`), [[1], [2]]);
  }));

Deno.test("a project that moves away from its corpus keeps it, through later edits too", () =>
  inTempDir((dir) => {
    const sizes = project(`${dir}/p`, `${dir}/corpus`, ["a/mod.ts", "b/mod.ts"]);
    Deno.renameSync(`${dir}/p`, `${dir}/q`);
    assertEquals(sizes(`${dir}/q`), [[1], [2]]);
    new CorpusFolder(`${dir}/corpus`, `${dir}/q/a/mod.ts`).add([input(3)]);
    writeAtomic(`${dir}/q/a/mod.ts`, "edited");
    assertEquals(sizes(`${dir}/q`), [[1, 3], [2]]);
  }));

Deno.test("a released corpus is read for every allocator of its name, and outlives minimising", () =>
  inTempDir((dir) => {
    const released = storedText("alloclab-corpus", { inputs: [input(7), input(8)] }, false);
    writeAtomic(`${dir}/corpus/mod.ts/inputs-0123456789ab.json`, released);
    const sizes = project(dir, `${dir}/corpus`, ["mod.ts", "a/mod.ts"]);
    assertEquals(sizes(dir), [[1, 7, 8], [2, 7, 8]]);
    for (const kept of [[1, 7], [7]]) {
      minimise(`${dir}/corpus`, `${dir}/mod.ts`, ...kept);
      assertEquals(sizes(dir), [kept, [2, 7, 8]]);
    }
  }));

Deno.test("merged findings lead to their own allocators, after the project has moved too", () =>
  inTempDir((dir) => {
    const fault = { oracle: "drain" as const, message: "m", explanation: "", sequence: input(8) };
    for (const engine of ["a", "b"].map((name) => `${dir}/p/${name}/mod.ts`)) {
      writeAtomic(engine, "");
      saveFinding(engine, engine, fault, `${dir}/p/shards/1`);
    }
    mergeFuzzFolders([`${dir}/p/shards/1`], `${dir}/p/all`);
    Deno.renameSync(`${dir}/p`, `${dir}/q`);
    assertEquals(findingsIn([`${dir}/q/all`]).map(({ path }) => readFinding(path).engine).sort(), [
      `${dir}/q/a/mod.ts`,
      `${dir}/q/b/mod.ts`,
    ]);
  }));

Deno.test("a long list of options leaves the file's name in a slug, and its corpus in reach", () =>
  inTempDir((dir) => {
    const options = ":malloc=pvPortMalloc,free=vPortFree,query=xPortGetHeapStats,align=";
    const [engine, other] = ["8", "16"].map((align) => `${dir}/heap_4.wasm${options}${align}`);
    assert(/^heap_4\.wasm_\w{6}$/.test(engineSlug(engine!)));
    assertNotEquals(engineSlug(engine!), engineSlug(other!));
    writeAtomic(`${dir}/heap_4.wasm`, "");
    const released = storedText("alloclab-corpus", { inputs: [input(7)] }, false);
    const folder = `engine-${shortHash(`heap_4.wasm${options}8`)}`;
    writeAtomic(`${dir}/corpus/${folder}/inputs-0123456789ab.json`, released);
    assertEquals([sizesIn(`${dir}/corpus`, engine!), sizesIn(`${dir}/corpus`, other!)], [[7], []]);
  }));
