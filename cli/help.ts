import type { Command } from "./command.ts";

const WIDTH = 100;

function wrapped(text: string, indent: number): string {
  const line = new RegExp(`\\S.{0,${WIDTH - indent - 1}}(?=\\s|$)|\\S+`, "g");
  return (text.match(line) ?? []).join(`\n${" ".repeat(indent)}`);
}

function twoColumns(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${wrapped(right, width + 4)}`)
    .join("\n");
}

export function usage(name: string, command: Command): string {
  return ["alloclab", name, command.operands, "[flags]"].filter(Boolean).join(" ");
}

export function commandHelp(name: string, command: Command): string {
  const flags = Object.entries(command.flags).map(([flag, { value, repeats, help }]) =>
    [`--${flag} ${value ?? ""}`, repeats ? `${help}; may be repeated` : help] as const
  );
  return [
    `Usage: ${usage(name, command)}`,
    wrapped(command.description, 0),
    `Flags:\n${twoColumns([...flags, ["--help", "Show this help"]])}`,
    `Examples:\n${command.examples.map((line) => `  alloclab ${line}`).join("\n")}`,
  ].join("\n\n");
}

export function programHelp(
  commands: readonly (readonly [string, string])[],
  engines: readonly string[],
): string {
  return [
    "alloclab: a benchmark and fuzzing lab for memory allocators",
    "Usage: alloclab <command> [flags]    (in a clone: deno task lab <command> [flags])",
    `Commands:\n${twoColumns(commands)}`,
    wrapped(
      `Engines: ${engines.join(", ")}; the groups firmware and all; or the path of your own`,
      0,
    ),
    "Examples:\n  alloclab compare lua\n  alloclab fit app.log --tune\n  alloclab fuzz --help",
    "Exit codes: 0 done, 1 an allocator fault was found or a budget is not met, 2 bad usage or input.",
  ].join("\n\n");
}
