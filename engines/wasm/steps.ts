import { I32 } from "./rewriter/binary.ts";
import { code, constant, getGlobal, OP, setGlobal, when } from "./rewriter/opcodes.ts";
import type { Pass, Rewriter } from "./rewriter/rewriter.ts";

/** Steps between two calls of the `tick` hook. */
export const TICK = 2 ** 14;

/** What constructors may take: enough to paint tens of MiB a byte at a time, and a second or two. */
export const SET_UP_STEPS = 2 ** 28;

/** The exported function that returns the steps since the last tick, and starts anew. */
export const TAKE_STEPS = "alloclab.takeSteps";

/**
 * Counts a step for each function call and each turn of a loop, and calls the `tick` hook now and
 * then, which ends a call that has run too long by throwing.
 */
export function countSteps(rewriter: Rewriter): Pass {
  const steps = rewriter.addGlobal("alloclab.steps");
  rewriter.addFunction(TAKE_STEPS, [I32], code(getGlobal(steps), constant(0), setGlobal(steps)));
  const step = code(
    code(getGlobal(steps), constant(1), OP.add, setGlobal(steps)),
    code(getGlobal(steps), constant(TICK), OP.geU),
    when(constant(0), setGlobal(steps), rewriter.hook("tick", [])),
  );
  return (site) => {
    if (site.instruction.op === OP.entry || site.instruction.op === OP.loop) site.after(step);
  };
}
