/** The bytes that an engine manages. */
export class Memory {
  /** Wraps `bytes`. */
  constructor(readonly bytes: Uint8Array) {}
}
