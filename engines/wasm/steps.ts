import { code, constant, getGlobal, OP, setGlobal, when } from "./rewriter/opcodes.ts";
import type { Pass, Rewriter } from "./rewriter/rewriter.ts";

/** Steps between two calls of the `tick` hook. */
export const TICK = 2 ** 14;

/** The exported global that holds the steps taken since the last tick. */
export const STEPS = "alloclab.steps";

/**
 * Counts a step for each function call and each turn of a loop, and calls the `tick` hook now and
 * then, which ends a call that has run too long by throwing.
 */
export function countSteps(rewriter: Rewriter): Pass {
  const steps = rewriter.addGlobal(STEPS);
  const step = code(
    code(getGlobal(steps), constant(1), OP.add, setGlobal(steps)),
    code(getGlobal(steps), constant(TICK), OP.geU),
    when(constant(0), setGlobal(steps), rewriter.hook("tick", [])),
  );
  return (site) => {
    if (site.instruction.op === OP.entry || site.instruction.op === OP.loop) site.after(step);
  };
}
