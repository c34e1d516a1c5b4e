import { assertEquals, assertThrows } from "@std/assert";
import { Random } from "../../support/random.ts";
import { LivePayload, LivePayloads } from "./live_blocks.ts";

Deno.test("LivePayloads agrees with a plain list as it fills and empties, and sees each overlap", () => {
  const random = new Random(1);
  const live = new LivePayloads(0, 2 ** 13);
  for (let turn = 0; turn < 20_000; turn++) {
    const address = random.below(live.high);
    const sorted = live.blocks.filter(({ size }) => size > 0).sort((a, b) => a.address - b.address);
    const next = sorted.find((block) => block.address + block.size > address);
    assertEquals(live.firstEndingAfter(address)?.id, next?.id);
    assertEquals(live.lowest?.id, sorted[0]?.id);
    const isEmptying = (turn & 1024) !== 0;
    if (live.blocks.length > 0 && random.chance(isEmptying ? 0.7 : 0.3)) {
      live.remove(random.pick(live.blocks));
      continue;
    }
    const block = new LivePayload(turn, 1, address, random.below(9));
    if (block.size === 0 || next === undefined || next.address >= address + block.size) {
      live.add(block);
    } else if (random.chance(0.02)) {
      assertThrows(() => live.add(block));
      live.clear();
    }
  }
});
