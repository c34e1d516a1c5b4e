import { parseArgs } from "@std/cli/parse-args";
import type { Shard } from "../bench/shard.ts";
import { parseSize } from "../support/size.ts";
import { suggest } from "../support/suggest.ts";

const SECONDS_IN: Record<string, number> = { ms: 0.001, s: 1, m: 60, h: 3600 };

/** One flag of a command. */
export interface FlagSpec {
  /** The placeholder for its value in the help, such as `SIZE`. A switch has none. */
  value?: string;
  /** Whether it may be given more than once. */
  repeats?: boolean;
  help: string;
}

function misread(name: string, expected: string, text: string): RangeError {
  return new RangeError(`Cannot read --${name}: expected ${expected}, received "${text}"`);
}

/** A command's parsed flags. Each getter checks the value and gives `undefined` if there is none. */
export class Flags {
  readonly operands: string[];
  readonly #values: Record<string, unknown>;

  constructor(args: readonly string[], specs: Readonly<Record<string, FlagSpec>>) {
    const names = Object.keys(specs);
    const valued = names.filter((name) => specs[name]!.value !== undefined);
    // A negative number would otherwise pass for an unknown flag.
    args.forEach((argument, i) => {
      const name = args[i - 1]?.slice(2) ?? "";
      if (/^-\d/.test(argument) && valued.includes(name)) {
        throw misread(name, "a value that is not negative", argument);
      }
    });
    const { _, ...values } = parseArgs(args, {
      string: ["_", ...valued],
      boolean: names.filter((name) => !valued.includes(name)),
      collect: valued,
      unknown(argument: string, key?: string): boolean {
        if (key === undefined) return true;
        const typed = argument.split("=")[0]!;
        const hint = suggest(typed, names.map((name) => `--${name}`));
        throw new SyntaxError(`Unknown flag "${typed}": ${hint}`);
      },
    });
    this.operands = _.map(String);
    this.#values = values;
    for (const name of valued) {
      const { value, repeats } = specs[name]!;
      const given = this.list(name);
      if (given.includes("")) throw new SyntaxError(`Flag --${name} needs a value: ${value}`);
      if (given.length > 1 && !repeats) throw new SyntaxError(`Flag --${name} is given twice`);
    }
  }

  isSet(name: string): boolean {
    return this.#values[name] === true;
  }

  list(name: string): string[] {
    return (this.#values[name] ?? []) as string[];
  }

  text(name: string): string | undefined {
    return this.list(name)[0];
  }

  choice<T extends string>(name: string, choices: readonly T[]): T | undefined {
    return this.#read(name, (text) => {
      if (choices.includes(text as T)) return text as T;
      throw new RangeError(`Unknown --${name} "${text}": ${suggest(text, choices)}`);
    });
  }

  size(name: string): number | undefined {
    return this.#read(name, (text) => parseSize(text, `--${name}`));
  }

  /** `--arena`, checked against the largest memory. */
  arena(): number | undefined {
    const bytes = this.size("arena");
    if (bytes === undefined || (bytes >= 1 && bytes <= 2 ** 31)) return bytes;
    throw misread("arena", "a size from 1 byte to 2 GiB", this.text("arena")!);
  }

  integer(name: string, least = 0, most = Number.MAX_SAFE_INTEGER): number | undefined {
    return this.#read(name, (text) => {
      const value = /^(\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : NaN;
      if (value >= least && value <= most) return value;
      const range = most === Number.MAX_SAFE_INTEGER ? `${least} up` : `${least} to ${most}`;
      throw misread(name, `a whole number from ${range}`, text);
    });
  }

  percent(name: string): number | undefined {
    return this.#read(name, (text) => {
      if (/^\d*\.?\d+%?$/.test(text)) return parseFloat(text);
      throw misread(name, "a percentage such as 10 or 12.5%", text);
    });
  }

  seconds(name: string): number | undefined {
    return this.#read(name, (text) => {
      const [, number, unit = "s"] = /^(\d*\.?\d+)(ms|s|m|h)?$/.exec(text) ?? [];
      const seconds = Number(number) * SECONDS_IN[unit]!;
      if (seconds > 0) return seconds;
      throw misread(name, "a time above zero such as 30, 90s or 10m", text);
    });
  }

  shard(): Shard | undefined {
    return this.#read("shard", (text) => {
      const [, index = NaN, count = NaN] = (/^(\d{1,6})\/(\d{1,6})$/.exec(text) ?? []).map(Number);
      if (index >= 1 && index <= count) return { index, count };
      throw misread("shard", "I/N with I from 1 to N, such as 1/4", text);
    });
  }

  #read<T>(name: string, parse: (text: string) => T): T | undefined {
    const text = this.text(name);
    return text === undefined ? undefined : parse(text);
  }
}
