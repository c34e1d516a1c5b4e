/** What a user can type, read from the help and from the messages that list the known names. */
import { inScratch } from "./project.ts";
import { type Outcome, runAll } from "./session.ts";

/** So far from every name that the refusal lists them all, and suggests none. */
const UNKNOWN = "zzzzzzzzzzzzzzzz";

/** What the help does not list. */
const ALIASES = ["--help", "-h", "help", "--version", "-V"];

/** How to have each closed set of words listed. */
const CHOICES = {
  "workload": `trace ${UNKNOWN}`,
  "option .wasm": `fit app.csv --engine empty.wasm:${UNKNOWN}=1`,
  "choice cache --cpu": `cache app.lackey --cpu ${UNKNOWN}`,
  "choice cache --policy": `cache app.lackey --policy ${UNKNOWN}`,
  "choice cache --prefetch": `cache app.lackey --prefetch ${UNKNOWN}`,
  "choice fit --align": `fit app.csv --align ${UNKNOWN}`,
  "choice fit --word-size": `fit app.csv --word-size ${UNKNOWN}`,
  "choice worst --maximise": `worst --engine tlsf --arena 4K --runs 1 --maximise ${UNKNOWN}`,
};

/** The text from a heading to the next empty line. */
function section(help: string, heading: string): string {
  return new RegExp(`^${heading}:(.*?)(\n\n|$(?!\n))`, "ms").exec(help)?.[1] ?? "";
}

/** The first words of a section's entries. Lines that continue an entry are indented further. */
function entries(help: string, heading: string): string[] {
  return section(help, heading).match(/(?<=^ {2})\S+/gm) ?? [];
}

function words(list: string): string[] {
  return list.split(",").map((word) => word.trim()).filter((word) => /^[\w-]+$/.test(word));
}

function expected({ stderr }: Outcome): string[] {
  return words(/expected one of ([^(;\n]*)/.exec(stderr)?.[1] ?? "");
}

/** Commands, flags, engines, their options, and the words that flags take. */
export function commandLinePromises(root: string): Promise<string[]> {
  return inScratch(async (dir) => {
    const answers = await runAll(root, dir, ALIASES);
    const commands = entries(answers[0]!.stdout, "Commands");
    const engines = words(section(answers[0]!.stdout, "Engines"));
    const choices = [
      ...Object.entries(CHOICES),
      ...engines.map((name) => [`option ${name}`, `fit app.csv --engine ${name}:${UNKNOWN}=1`]),
    ];
    const helps = await runAll(root, dir, [
      ...commands.map((command) => `${command} --help`),
      ...choices.map(([, line]) => line!),
    ]);
    const refusals = helps.splice(commands.length);
    return [
      ...ALIASES.filter((_, i) => answers[i]!.code === 0).map((alias) => `command ${alias}`),
      ...commands.flatMap((command, i) => [
        `command ${command}`,
        ...entries(helps[i]!.stdout, "Flags").map((flag) => `flag ${command} ${flag}`),
      ]),
      ...engines.map((name) => `engine ${name}`),
      ...choices.flatMap(([kind], i) => expected(refusals[i]!).map((word) => `${kind} ${word}`)),
    ];
  });
}
