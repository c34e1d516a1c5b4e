import { checkRequest, isModest } from "../common/request.ts";
import type { Refusal } from "../allocator.ts";

/** The one size and alignment that a fixed-size engine serves. */
export interface Piece {
  readonly size: number;
  readonly align: number;
}

/** Checks a request, and says why such a piece cannot hold it. */
export function misfit(piece: Piece, size: number, align: number): Refusal | null {
  if (!isModest(size, align)) checkRequest("allocate", size, align);
  if (size > piece.size) return "TooLarge";
  return align > piece.align ? "BadAlignment" : null;
}

/** The piece sizes worth fuzzing and tuning over. */
export const PIECE_SIZES: readonly number[] = [8, 12, 16, 20, 24, 32, 48, 64, 100, 128, 256, 1024];
