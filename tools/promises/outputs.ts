/** What the commands print with `--json`, and what they write. */
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { inScratch } from "./project.ts";
import type { Sample } from "./samples.ts";
import { type Outcome, runAll } from "./session.ts";

/** Some promises, and why others may not have shown. */
export interface Surface {
  promises: string[];
  problems: string[];
}

/** Which options a stored input sets is the fuzzer's draw. The engines' own lines name them. */
const DRAWN = /^\.inputs\[\]\.options\./;

/** The path of every field. A key that is data, such as a file's name or a number, becomes `*`. */
export function fieldsOf(value: unknown, path = ""): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => fieldsOf(item, `${path}[]`));
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([key, item]) => {
    const field = `${path}.${/^[a-z]\w*$/i.test(key) ? key : "*"}`;
    return [field, ...fieldsOf(item, field)];
  });
}

function promisesOfFile(label: string, dir: string, path: string): string[] {
  const name = path.replaceAll("\\", "/").replace(/-[\da-f]{8,}(?=\.\w+$)/, "-HASH");
  const text = Deno.readTextFileSync(join(dir, path));
  const columns = name.endsWith(".csv") ? text.split(/\r?\n/, 1)[0]!.split(",") : [];
  const fields = name.endsWith(".json") ? fieldsOf(JSON.parse(text)) : [];
  return [
    `file ${label} ${name}`,
    ...columns.map((column) => `column ${label} ${name} ${column}`),
    ...fields.filter((field) => !DRAWN.test(field))
      .map((field) => `field ${label} ${name} ${field}`),
  ];
}

function promisesOfRun({ label, line }: Sample, { stdout }: Outcome, dir: string): string[] {
  const printed = line.includes("--json") ? fieldsOf(JSON.parse(stdout)) : [];
  // The folder that `--out` names, or that holds the file which it names.
  const out = /--out (\S+?)(\/\w+\.csv)?$/.exec(line)?.[1];
  const folder = out && join(dir, out);
  const written = !folder || !existsSync(folder)
    ? []
    : readdirSync(folder, { recursive: true, encoding: "utf8" })
      .filter((path) => statSync(join(folder, path)).isFile())
      .flatMap((path) => promisesOfFile(label, folder, path));
  return [...printed.map((field) => `json ${label} ${field}`), ...written];
}

/** Runs one group of samples. */
export function outputPromises(root: string, samples: readonly Sample[]): Promise<Surface> {
  return inScratch(async (dir) => {
    const outcomes = await runAll(root, dir, samples.map(({ line }) => line));
    const surface: Surface = { promises: [], problems: [] };
    for (const [i, sample] of samples.entries()) {
      const { line, code = 0 } = sample;
      const outcome = outcomes[i]!;
      try {
        if (outcome.code !== code) {
          throw new Error(`expected exit code ${code}, received ${outcome.code}`);
        }
        surface.promises.push(...promisesOfRun(sample, outcome, dir));
      } catch (error) {
        surface.problems.push(`alloclab ${line}: ${(error as Error).message}\n${outcome.stderr}`);
      }
    }
    return surface;
  });
}
