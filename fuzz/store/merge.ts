import { existsSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { writeAtomic } from "../../support/atomic.ts";
import { CORPUS_FILE, readCorpusFile } from "./corpus_folder.ts";
import { copyFinding, findingsIn } from "./finding_folder.ts";
import { namesIn } from "./stored.ts";

/** What the folders held between them. */
export interface Merged {
  corpusFiles: number;
  findings: number;
}

function foldersIn(folder: string): string[] {
  return namesIn(folder).map((name) => join(folder, name))
    .filter((path) => existsSync(path) && Deno.statSync(path).isDirectory);
}

/**
 * Copies the corpora and findings of several folders to `out/corpus` and `out/findings`. A folder
 * may be a campaign's `--out` or its `--corpus`. Files are named after their content, so merging
 * again changes nothing. Everything is read, and may be refused, before anything is written.
 */
export function mergeFuzzFolders(dirs: readonly string[], out: string): Merged {
  const copies = new Map<string, string>();
  for (const dir of dirs) {
    for (const folder of [dir, ...foldersIn(dir), ...foldersIn(join(dir, "corpus"))]) {
      for (const name of namesIn(folder).filter((name) => CORPUS_FILE.test(name))) {
        readCorpusFile(join(folder, name));
        copies.set(join(out, "corpus", basename(resolve(folder)), name), join(folder, name));
      }
    }
  }
  const findings = findingsIn(dirs);
  for (const [to, from] of copies) if (!existsSync(to)) writeAtomic(to, Deno.readFileSync(from));
  for (const { path } of findings) copyFinding(path, out);
  return { corpusFiles: copies.size, findings: findings.length };
}
