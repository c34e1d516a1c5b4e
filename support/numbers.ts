// These work on doubles, so they are right far beyond 32 bits.

export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

export function roundDown(value: number, multiple: number): number {
  return Math.floor(value / multiple) * multiple;
}

/** The exponent of the largest power of two that is at most `value`, or -1 for 0. */
export function floorLog2(value: number): number {
  // Math.log2 rounds up just below large powers of two.
  return value < 2 ** 32 ? 31 - Math.clz32(value) : 32 + floorLog2(value / 2 ** 32);
}

/** The exponent of the smallest power of two that is at least `value`, which is at least 1. */
export function ceilLog2(value: number): number {
  const floor = floorLog2(value);
  return powerOfTwo(floor) === value ? floor : floor + 1;
}

/** The place of the lowest set bit of a 32-bit word, or -1 for 0. */
export function lowestBit(bits: number): number {
  return 31 - Math.clz32(bits & -bits);
}

const POWERS = Float64Array.from({ length: 1025 }, (_, exponent) => 2 ** exponent);

/** `2 ** exponent` by table, which is several times faster. */
export function powerOfTwo(exponent: number): number {
  return POWERS[exponent]!;
}

export function isWhole(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= 0;
}

export function isPowerOfTwo(value: unknown): value is number {
  return isWhole(value) && value > 0 && powerOfTwo(floorLog2(value)) === value;
}

/** The largest power of two that divides `value`, or infinity for 0. */
export function alignmentOf(value: number): number {
  if (value === 0) return Infinity;
  const low = value | 0;
  return low === 0 ? 2 ** 32 * alignmentOf(value / 2 ** 32) : (low & -low) >>> 0;
}
