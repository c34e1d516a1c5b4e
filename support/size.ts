const SIZE = /^(?:(0x[\da-f]+)|(\d+(?:\.\d+)?))\s*(?:([kmg])(?:i?b)?|b)?$/i;

/** Reads a size such as `4096`, `0x1000`, `64K` or `1.5MiB`. `what` names it in the error. */
export function parseSize(text: string, what: string): number {
  const [, hex, decimal, unit] = SIZE.exec(text.trim()) ?? [];
  const scale = unit === undefined ? 1 : 1024 ** ("kmg".indexOf(unit.toLowerCase()) + 1);
  const bytes = Number(hex ?? decimal) * scale;
  if (!Number.isSafeInteger(bytes)) {
    throw new RangeError(
      `Cannot read ${what}: expected a whole number such as 4096, 0x1000 or 64K, received "${text}"`,
    );
  }
  return bytes;
}

/** Writes a size for people, to three or four figures: `512 B`, `64 KiB`, `6.61 MiB`. */
export function formatSize(bytes: number): string {
  const power = [3, 2, 1].find((n) => Math.abs(bytes) >= 1024 ** n) ?? 0;
  const value = bytes / 1024 ** power;
  const digits = Math.abs(value) >= 100 ? 0 : Math.abs(value) >= 10 ? 1 : 2;
  return `${Number(value.toFixed(digits))} ${["B", "KiB", "MiB", "GiB"][power]}`;
}
