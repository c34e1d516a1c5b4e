import { AllocatorFault, type Arena } from "../../engines/subject/subject.ts";
import { Violation } from "../oracles/violation.ts";
import { LabError } from "../target/target.ts";

/** What to throw for the error of an arena's call: a module's trap is told from the lab's own. */
export function explained(error: unknown, { describeTrap }: Pick<Arena, "describeTrap">): unknown {
  if (!describeTrap || error instanceof Violation || error instanceof AllocatorFault) return error;
  const trap = describeTrap(error);
  return trap === undefined
    ? new LabError(`The lab failed in a call of the module: ${error}`, { cause: error })
    : new Violation("crash", `threw ${trap}`, []);
}
