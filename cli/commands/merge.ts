import { existsSync } from "node:fs";
import { join } from "node:path";
import { mergeFuzzFolders } from "../../fuzz/store/merge.ts";
import { checkFolder } from "../../reports/store/folder.ts";
import { warningsOf } from "../../reports/render/html.ts";
import { commandsIn } from "../../reports/store/load.ts";
import { missingShards } from "../../reports/store/manifest.ts";
import { isFolder, mergeFolders } from "../../reports/store/merge_folders.ts";
import { saveRun } from "../../reports/store/save.ts";
import { distinct } from "../../support/collections.ts";
import { counted, listed } from "../../support/text.ts";
import { type Command, COMMON_FLAGS } from "../command.ts";
import { printRun, tell, tellSaved } from "../results.ts";

/** A folder with no results of its own stands for the shards' folders in it. */
function withShardsIn(dir: string): string[] {
  const isShard = (path: string) =>
    commandsIn(path).length > 0 ||
    ["corpus", "findings"].some((name) => isFolder(join(path, name)));
  if (isShard(dir)) return [dir];
  const inner = [...Deno.readDirSync(dir)].map(({ name }) => join(dir, name)).filter(isFolder);
  return inner.some(isShard) ? inner.sort() : [dir];
}

export const command: Command = {
  operands: "DIR…",
  arity: [1, Infinity],
  description: "Joins the results, corpora and findings that shards of compare, fit or fuzz " +
    "left in these folders. It is safe to repeat, and keeps timings from different CPUs apart. " +
    "If shards are missing it joins the rest, names them and exits with 2.",
  flags: { out: COMMON_FLAGS.out, json: COMMON_FLAGS.json },
  examples: ["merge shards/1 shards/2 shards/3", "merge shards --out all"],
  async run(operands, flags) {
    const out = flags.text("out") ?? "out";
    const dirs = distinct(operands.filter(isFolder).flatMap(withShardsIn));
    const { runs, remarks } = mergeFolders(dirs, out);
    const incomplete = runs.some(({ manifest }) => missingShards(manifest).length > 0);
    // A shard that was killed early has no folder. Otherwise the name is a mistake.
    const absent = operands.find((path) => !existsSync(path));
    if (absent && !incomplete) throw new Error(`Cannot merge "${absent}": there is no such folder`);
    for (const { manifest } of runs) checkFolder(out, manifest.command, []);
    const { corpusFiles, findings } = mergeFuzzFolders(dirs, out);
    if (runs.length + corpusFiles + findings === 0) {
      const names = listed(operands.map((path) => `"${path}"`));
      throw new Error(`Cannot merge: there are no results, corpora or findings in ${names}`);
    }
    for (const run of runs) {
      if (!flags.isSet("json")) printRun(run);
      tellSaved(out, await saveRun(out, run));
    }
    if (corpusFiles + findings > 0) {
      tell(
        `Joined ${counted(corpusFiles, "corpus file")} and ${
          counted(findings, "finding")
        } in ${out}`,
      );
    }
    const idle = distinct([...operands.filter((path) => !isFolder(path)), ...dirs])
      .filter((path) => commandsIn(path).length === 0);
    for (const path of idle) tell(`"${path}" holds no finished results.`);
    [...remarks, ...runs.flatMap(warningsOf)].forEach(tell);
    if (flags.isSet("json")) {
      const jobs = runs.map(({ manifest }) => (
        { command: manifest.command, shards: manifest.shards, missing: missingShards(manifest) }
      ));
      console.log(JSON.stringify({ jobs, corpusFiles, findings }));
    }
    return incomplete ? 2 : 0;
  },
};
