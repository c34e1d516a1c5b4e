/** Stand-in for `@std/cli/parse-args` on top of `node:util`: only what this project calls. */
import { parseArgs as tokenise } from "node:util";

interface Options {
  /** Must include `"_"`: positional arguments always stay text here. */
  string: readonly string[];
  boolean: readonly string[];
  collect: readonly string[];
  unknown(argument: string, key?: string): unknown;
}

export function parseArgs(
  args: readonly string[],
  options: Options,
): { _: (string | number)[]; [flag: string]: unknown } {
  // Declaring no flag keeps node:util from taking the next flag as a value.
  const { tokens } = tokenise({ args: [...args], strict: false, tokens: true });
  const flags = new Map<string, unknown>([
    ...options.boolean.map((name) => [name, false] as const),
    ...options.collect.map((name) => [name, []] as const),
  ]);
  const positionals: string[] = [];
  for (let i = 0; i < tokens.length; i++) {
    const token = tokens[i]!;
    if (token.kind === "positional") positionals.push(token.value);
    if (token.kind !== "option") continue;
    const { name } = token;
    const isBoolean = options.boolean.includes(name);
    const next = tokens[i + 1];
    let value: string | undefined = token.value;
    const takes = isBoolean ? /^(true|false)$/ : /^[^-]/;
    if (value === undefined && next?.kind === "positional" && takes.test(next.value)) {
      value = next.value;
      i++;
    }
    if (isBoolean) flags.set(name, value !== "false");
    else if (options.collect.includes(name)) (flags.get(name) as string[]).push(value ?? "");
    else if (options.string.includes(name)) flags.set(name, value ?? "");
    else options.unknown(args[token.index]!, name);
  }
  return { ...Object.fromEntries(flags), _: positionals };
}
