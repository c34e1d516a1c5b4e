import { assert, assertEquals } from "@std/assert";
import { fuzz, replay } from "../mod.ts";

const engineOf = (url: URL, options: string) => options ? `${url.href}:${options}` : url.href;

/** The first finding, which must be of one of `a|b` and replay on a newly loaded allocator. */
export async function findingOf(url: URL, oracles: string, options = "", runs = 20_000) {
  const engine = engineOf(url, options);
  const [finding] = (await fuzz(engine, { runs, seed: 1 })).findings;
  assert(
    oracles.split("|").includes(finding?.oracle!),
    finding?.explanation ?? "Nothing was found",
  );
  assertEquals((await replay(engine, finding!.sequence))?.message, finding!.message);
  return finding!;
}

/** What a campaign did, having checked that it served requests and found nothing. */
export async function cleanRun(url: URL, options = "", runs = 500) {
  const { findings, engines } = await fuzz(engineOf(url, options), { runs, seed: 1 });
  assertEquals(findings[0]?.explanation, undefined);
  assert(engines[0]!.served);
  return engines[0]!;
}
