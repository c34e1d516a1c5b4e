/** What `compare`, `fit` and `replay` share: a trace as it would be on the device. */
import { alignedAsGiven } from "../bench/device.ts";
import type { Profile } from "../bench/runner/engine_choice.ts";
import { listed } from "../support/text.ts";
import type { LoadedTrace } from "../traces/load.ts";
import { DEFAULT_ALIGN } from "../traces/read/common/reader.ts";
import type { Flags, FlagSpec } from "./flags.ts";

export const DEVICE_FLAGS = {
  "word-size": {
    value: "4|8",
    help: "Bytes in a word of the device, for the engines whose layout depends on it " +
      "(default 4 for the firmware engines, else 8)",
  },
  "align": {
    value: "N",
    help: `The alignment of a plain malloc, which a trace gives as ${DEFAULT_ALIGN} (default: a ` +
      `firmware engine's own, else ${DEFAULT_ALIGN}). A log's aligned calls keep theirs`,
  },
} as const satisfies Record<string, FlagSpec>;

export interface Device {
  wordSize: 4 | 8 | undefined;
  align: number | undefined;
}

export function readDevice(flags: Flags): Device {
  const wordSize = flags.choice("word-size", ["4", "8"]);
  const align = flags.choice("align", ["1", "2", "4", "8", "16", "32", "64"]);
  return { wordSize: wordSize && Number(wordSize) as 4 | 8, align: Number(align) || undefined };
}

export function onDevice(loaded: LoadedTrace, { align }: Device): LoadedTrace {
  return { ...loaded, trace: alignedAsGiven(loaded.trace, align) };
}

/** What the flags leave as it was, and what they may still need. */
export function deviceNotes(profiles: readonly Profile[], { wordSize, align }: Device): string[] {
  if (wordSize !== 4) return [];
  const others = profiles.filter(({ hasWordSize }) => !hasWordSize).map(({ label }) => label);
  return [
    ...others.length > 0 ? [`--word-size changes nothing for ${listed(others)}.`] : [],
    ...align === undefined && profiles.some(({ mallocAlign }) => mallocAlign === undefined)
      ? ["If the device's malloc aligns to 8, add --align 8."]
      : [],
  ];
}
