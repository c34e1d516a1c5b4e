import { loadSubject } from "../../engines/subject/load.ts";
import type { Subject } from "../../engines/subject/subject.ts";

/** An engine for a device, in a form that a worker can be sent. */
export interface EngineChoice {
  /** As it was typed. */
  engine: string;
  /** Bytes in a word, for the engines that have such an option. */
  wordSize?: number;
}

export async function loadChoice({ engine, wordSize }: EngineChoice): Promise<Subject> {
  const subject = await loadSubject(engine);
  if (wordSize === undefined || subject.tuning?.numbers.wordSize === undefined) return subject;
  const { given } = subject.tuning;
  if ((given.wordSize ?? wordSize) !== wordSize) {
    throw new RangeError(`Cannot use "${engine}" with a word size of ${wordSize}: choose one`);
  }
  return subject.tuning.with({ ...given, wordSize });
}

/** What a command needs to know of a subject that stays in its worker. */
export interface Profile extends Pick<Subject, "label" | "observable"> {
  notes: readonly string[];
  /** Whether its layout follows the word size that is asked for. */
  hasWordSize: boolean;
  /** Whether it takes the option `start=`. */
  hasStart: boolean;
  /** For a firmware engine: the alignment of its plain malloc. */
  mallocAlign: number | undefined;
}

export function profileOf({ label, observable, notes = [], tuning, modelled }: Subject): Profile {
  const hasWordSize = tuning?.numbers.wordSize !== undefined;
  const hasStart = tuning !== undefined;
  return { label, observable, notes, hasWordSize, hasStart, mallocAlign: modelled?.mallocAlign };
}
