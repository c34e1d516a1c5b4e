/**
 * Rebuilds the heap that some step of a run met, directly: one allocation for each hole and for
 * each stretch of live blocks, and a free for each hole. What took a hundred steps then takes a
 * handful, and each hole's size is one number of the input. It assumes that a fresh heap hands
 * out neighbouring blocks, so the result is only a candidate.
 */
import type { RunResult } from "../execute/executor.ts";
import {
  ALLOC,
  DRAIN,
  FREE,
  type FuzzInput,
  REALLOC,
  RESET,
  type Setting,
  type Step,
  step,
} from "../target/input.ts";

/** The first size of a survey, which is above any usual smallest block. */
const SURVEY_SIZE = 192;
/** Its sizes rise by one, so this many cross a granule of 64 bytes. */
const SURVEY_BLOCKS = 66;
/** Blocks that lie further apart than this are taken not to be neighbours. */
const MAX_OVERHEAD = 256;
/** A shorter gap could not hold a link, so it is padding. */
const LEAST_HOLE = 8;
/** A local rebuild keeps this many on either side of the block: a hole and what bounds it. */
export const NEAR_STRETCHES = 2;

/** A block takes its size and `header`, rounded up to `granule`. */
export interface Spacing {
  readonly header: number;
  readonly granule: number;
  /** Whether a fresh heap is used from the top down. */
  readonly descends: boolean;
}

/** A payload, or a stretch to stand in for several or for a hole. */
interface Stretch {
  id: number;
  address: number;
  size: number;
  align: number;
  isHole: boolean;
}

/** An input whose addresses give away an allocator's spacing. */
export function surveyOf(setting: Setting): FuzzInput {
  const steps = Array.from(
    { length: SURVEY_BLOCKS },
    (_, i) => step(ALLOC, i + 1, SURVEY_SIZE + i),
  );
  return { setting, steps };
}

/** Reads the run of a survey. Gives `undefined` if blocks do not follow one another. */
export function spacingFrom({ addresses }: RunResult): Spacing | undefined {
  if (addresses.length < SURVEY_BLOCKS || addresses.includes(-1)) return undefined;
  const descends = addresses[1]! < addresses[0]!;
  const spare = addresses.slice(1).map((address, i) =>
    Math.abs(address - addresses[i]!) - SURVEY_SIZE - i - (descends ? 1 : 0)
  );
  const header = Math.min(...spare);
  const granule = Math.max(...spare) - header + 1;
  return header >= 0 && header + granule <= MAX_OVERHEAD
    ? { header, granule, descends }
    : undefined;
}

/** The live payloads before step `at`, and that step. The closing frees count on, by block. */
function stateAt(
  { input: { steps }, addresses }: RunResult,
  at: number,
): [Stretch[], Step | undefined] {
  const live = new Map<number, Stretch>();
  steps.slice(0, at).forEach(({ kind, block: id, size, align }, i) => {
    const address = addresses[i] ?? -1;
    if (kind === FREE) live.delete(id);
    else if (kind === DRAIN || kind === RESET) live.clear();
    else if (address < 0) return;
    else if (kind === ALLOC) live.set(id, { id, address, size, align, isHole: false });
    else if (kind === REALLOC) Object.assign(live.get(id) ?? {}, { address, size });
  });
  const closing = at - steps.length;
  const pieces = [...live.values()].filter(({ id }) => id >= closing);
  const next = steps[at] ?? (live.has(closing) ? step(FREE, closing) : undefined);
  return [pieces.sort((a, b) => a.address - b.address), next];
}

/** Adds the holes, and joins neighbouring payloads that are not `wanted`. */
function tile(
  payloads: readonly Stretch[],
  low: number,
  wanted: ReadonlySet<number>,
  spacing: Spacing,
): Stretch[] {
  const { header, granule } = spacing;
  const pieces: Stretch[] = [];
  let at = Math.ceil(low / granule) * granule + header;
  for (const payload of payloads) {
    const gap = Math.floor((payload.address - at) / granule) * granule;
    const isPadding = gap <= header || gap < LEAST_HOLE;
    if (!isPadding) {
      pieces.push({
        id: 0,
        address: payload.address - gap,
        size: gap - header,
        align: 1,
        isHole: true,
      });
    }
    const last = pieces.at(-1);
    if (last === undefined || last.isHole || wanted.has(last.id) || wanted.has(payload.id)) {
      pieces.push({ ...payload, align: wanted.has(payload.id) ? payload.align : 1 });
    } else last.size = payload.address + payload.size - last.address;
    at = payload.address + Math.ceil(Math.max(1, payload.size + header) / granule) * granule;
  }
  return pieces;
}

/**
 * Returns an input that sets up the heap as it was before step `at`, and then takes that step and
 * up to `more` after it; and where that step now stands. With `near`, only the pieces within that
 * many of the step's own block are kept.
 */
export function rebuild(
  run: RunResult,
  at: number,
  spacing: Spacing,
  more: number,
  near: number,
): [FuzzInput, number] | undefined {
  const { setting, steps } = run.input;
  const [payloads, next] = stateAt(run, at);
  if (next === undefined || next.kind > FREE) return undefined;
  const rest = [next, ...steps.slice(at + 1, at + 1 + more)];
  let pieces = tile(payloads, setting.start, new Set(rest.map(({ block }) => block)), spacing);
  const own = pieces.findIndex(({ id }) => id === next.block);
  if (own >= 0) pieces = pieces.slice(Math.max(0, own - near), own + near + 1);
  if (spacing.descends) pieces.reverse();
  const labelOf = ({ id }: Stretch, i: number): number => id || steps.length + 1 + i;
  const made = pieces.map((piece, i) => step(ALLOC, labelOf(piece, i), piece.size, piece.align));
  const freed = pieces.flatMap((piece, i) => piece.isHole ? [step(FREE, labelOf(piece, i))] : []);
  return [{ setting, steps: [...made, ...freed, ...rest] }, made.length + freed.length];
}

/** Gives the block of a rebuilt step a hole of `size` on one side, for when it had none there. */
export function withHole(
  [{ setting, steps }, at]: [FuzzInput, number],
  size: number,
  isAbove: boolean,
): [FuzzInput, number] {
  const own = steps.findIndex(({ kind, block }) => kind === ALLOC && block === steps[at]!.block);
  if (own < 0 || own === at) return [{ setting, steps }, at];
  const label = 1 + Math.max(...steps.map(({ block }) => block));
  const made = [step(ALLOC, label, size), ...isAbove ? [step(ALLOC, label + 1, 1)] : []];
  const freed = steps.toSpliced(at, 0, step(FREE, label));
  return [
    { setting, steps: freed.toSpliced(own + (isAbove ? 1 : 0), 0, ...made) },
    at + made.length + 1,
  ];
}
