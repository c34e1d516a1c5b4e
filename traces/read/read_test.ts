import { assert, assertEquals, assertMatch } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { Buffer } from "node:buffer";
import { gunzipSync } from "node:zlib";
import { generate } from "../generators.ts";
import { Random } from "../../support/random.ts";
import { ALLOC, FREE, type Trace } from "../trace.ts";
import { traceToCsv } from "../write.ts";
import { bytesOf, sample } from "./_test_read.ts";
import { LiveIds } from "./common/live_ids.ts";
import { readTrace } from "./read.ts";

const ROUNDS = Number(Deno.env.get("ALLOCLAB_READER_ROUNDS") ?? 250);
const TOKENS = ["\n", "\r", ",", '"', "(", ")", " = ", "-", "0x", "0", "9".repeat(25), "\0", "e"]
  .concat("--1-- ", "<unfinished ...>", "realloc", "free", "\ufeff", "+ ", "a ");

const csvOf = (trace: Trace) => [...traceToCsv(trace)].join("");

/** Every operation is on a block in the right state, with an exact size. */
function assertValid({ kinds, slots, sizes, alignLogs, slotCount }: Trace) {
  const live = new Map<number, number>();
  assert(kinds.length > 0);
  kinds.forEach((kind, i) => {
    const [slot, size] = [slots[i]!, sizes[i]!];
    assert(slot < slotCount && Number.isSafeInteger(size) && size >= 0 && alignLogs[i]! <= 53);
    assert(live.has(slot) === (kind !== ALLOC) && (kind !== FREE || live.get(slot) === size));
    if (kind === FREE) live.delete(slot);
    else live.set(slot, size);
  });
}

function mutated(original: Uint8Array, random: Random) {
  let bytes = original;
  for (let edits = random.between(1, 6); edits > 0; edits--) {
    const [at, from] = [random.below(bytes.length), random.below(bytes.length)];
    const inserted = random.pick([
      new Uint8Array(),
      Uint8Array.of(random.below(256)),
      bytesOf(random.pick(TOKENS)),
      bytes.subarray(from, from + random.below(120)),
    ]);
    const removed = random.chance(0.05) ? bytes.length : random.pick([0, 0, 1, 9]);
    bytes = Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + removed)]);
  }
  return bytes;
}

describe("readTrace() on any bytes", () => {
  const seeds = {
    csv: bytesOf(csvOf(generate("vectors", { ops: 99 }))),
    mtrace: sample("mtrace-words.log"),
    valgrind: sample("valgrind-words.log").subarray(23_000),
    ltrace: sample("ltrace-threads.log"),
    rep: sample("git-weighted.rep"),
    heaptrack: gunzipSync(sample("heaptrack-words.gz")),
    "raw heaptrack": gunzipSync(sample("heaptrack-words.raw.gz")),
    gzip: sample("heaptrack-words.gz"),
    noise: Uint8Array.from({ length: 99 }, (_, i) => i * 37),
  };
  for (const [name, seed] of Object.entries(seeds)) {
    it(`gives a valid trace or a located error for damaged ${name}`, async () => {
      const random = new Random(1);
      for (let round = 0; round < ROUNDS; round++) {
        const outcome = await readTrace(mutated(seed.subarray(0, 3000), random), "in")
          .catch((error: Error) => error);
        if (outcome instanceof Error) {
          assertMatch(
            `${outcome}`,
            /^SyntaxError: Cannot read "in", line [1-9]\d*: \P{Cc}{1,300}$/u,
          );
        } else assertValid(outcome.trace);
      }
    });
  }
});

describe("traceToCsv()", () => {
  it("writes what reads back as the same trace", async () => {
    const trace = generate("vectors", { ops: 20_000 });
    assertEquals((await readTrace(csvOf(trace), trace.name)).trace, trace);
  });
});

describe("LiveIds", () => {
  it("behaves as a Map does, for counters, addresses and names", () => {
    const random = new Random(1);
    const ids = new LiveIds(Infinity);
    const model = new Map<number | string, number>();
    const spare: number[] = [];
    for (let step = 0; step < 200_000; step++) {
      const n = random.below(9000);
      const id = random.pick([n, 65_000 + n * 9, 2 ** 46 + n * 4096, -1 - n, `n${n}`]);
      const slot = model.get(id);
      assert(ids.get(id) === (slot ?? -1));
      if (slot === undefined) {
        assert(ids.remove(id) === -1);
        model.set(id, spare.pop() ?? model.size);
        ids.add(id, model.get(id)!);
      } else {
        assert(ids.remove(id) === slot);
        model.delete(id);
        spare.push(slot);
      }
    }
  });
});
