/** What loggers and serial terminals put in front of each line, whatever its format. */
import { Buffer } from "node:buffer";

/** The escape byte, and what monitors show for it: `^[`, `<0x1b>`, `<ESC>`, or U+241B in UTF-8. */
const ESCAPE = String.raw`(?:\x1b|\^\[|<0x1[bB]>|<ESC>|\xe2\x90\x9b)`;
/** Colour and cursor codes. Pasting drops the escape, and then only a logger's colours are sure. */
const ESCAPE_CODE = new RegExp(
  String.raw`${ESCAPE}\[[\d;?]{0,32}[A-Za-z]|\[[01];3\dm|\[0m(?![a-z\]])`,
  "g",
);
const CLOCK = String.raw`\d{1,2}:\d\d:\d\d(?:[.,:]\d{1,9})?`;

/** They come in any number and order, since a terminal stamps what a logger has written. */
const PREFIXES = [
  // The Arduino IDE, and PlatformIO.
  `${CLOCK} -?>(?: |$)`,
  // ESP_LOG, with ticks or the time of day.
  String.raw`[EWIDV] \([\d:.]{1,24}\) [^:\n]{1,64}:(?: |$)`,
  // A terminal's time in any spelling, Zephyr's, or a kernel's.
  String.raw`\[(?:[ +]{0,12}\d[\d.,]{0,24}|[\w ,./+-]{0,32}\d:\d\d[\w ,.:/+-]{0,32})\](?: |$)`,
  // Zephyr's level and module, and its shell's prompt.
  String.raw`<(?:err|wrn|inf|dbg)> [\w./-]{1,64}:(?: |$)`,
  String.raw`\w{1,16}:~\$ `,
];
/** A reset leaves junk in front of the first prefix. It stays, as the sign of that reset. */
const JUNK = String.raw`[\x00-\x08\x0e-\x1f\x7f-\xff]{0,256}`;
const LEADING = new RegExp(`^(${JUNK})(?:${PREFIXES.join("|")}){1,8}`, "gm");

/** Latin-1 gives every byte back as it was, whatever the real encoding. */
function textOf({ buffer, byteOffset, length }: Uint8Array): string {
  return Buffer.from(buffer, byteOffset, length).toString("latin1");
}

export function hasPrefixes(lines: Uint8Array): boolean {
  const text = textOf(lines);
  return text.search(ESCAPE_CODE) >= 0 || text.search(LEADING) >= 0;
}

/** The same lines, without prefixes or colours. */
export function withoutPrefixes(lines: Uint8Array): Uint8Array {
  const plain = textOf(lines).replace(ESCAPE_CODE, "").replace(LEADING, "$1");
  const { buffer, byteOffset, length } = Buffer.from(plain, "latin1");
  return new Uint8Array(buffer, byteOffset, length);
}
