/** The longest line, in bytes. */
export const MAX_LINE_BYTES = 2 ** 20;

/** A record is far shorter. Searching all of a longer line for one could take minutes. */
export const LONGEST_RECORD = 2048;

/** What one trace may hold. Past any of these, reading stops with an error. */
export interface Limits {
  operations: number;
  /** Bytes of text, after decompression. */
  textBytes: number;
  /** Lines in a row that add no operation. This and the next stop an archive of filler early. */
  idleLines: number;
  /** Bytes in a row that add no operation. */
  idleBytes: number;
  /** Live blocks whose id is neither a whole number nor an address below 2^53. */
  liveNames: number;
}

export const LIMITS: Limits = {
  operations: 100_000_000,
  textBytes: 8 * 2 ** 30,
  idleLines: 10_000_000,
  idleBytes: 256 * 2 ** 20,
  liveNames: 10_000_000,
};
