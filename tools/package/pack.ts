/** Writes a self-contained npm tarball to `dist/`. */
import { join } from "node:path";
import config from "../../deno.json" with { type: "json" };
import { writeAtomic } from "../../support/atomic.ts";
import { build, HAS_STAND_INS } from "./build.ts";
import { ROOT, run } from "./run.ts";

const work = await Deno.makeTempDir({ prefix: "alloclab-pack-" });
try {
  await build(work);
  await run("tar", ["-czf", "whole.tgz", "package"], work);
  const file = join("dist", `alloclab-${config.version}.tgz`);
  writeAtomic(join(ROOT, file), Deno.readFileSync(join(work, "whole.tgz")));
  console.log(`Wrote ${file}${HAS_STAND_INS ? ", which bundles the stand-ins for @std" : ""}`);
} finally {
  await Deno.remove(work, { recursive: true });
}
