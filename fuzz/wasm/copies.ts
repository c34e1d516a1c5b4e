/**
 * A checked `memcpy` loop would take a quarter of a campaign's time. So a long copy is handed to a
 * hook, which checks it as one access, in each library function that is seen to be a plain copy.
 */
import { Instance, isTrap, type WasmFunction } from "../../engines/wasm/instance.ts";
import type { Program } from "../../engines/wasm/program.ts";
import { I32, PAGE } from "../../engines/wasm/rewriter/binary.ts";
import { code, constant, get, OP, when } from "../../engines/wasm/rewriter/opcodes.ts";
import { type Pass, Rewriter } from "../../engines/wasm/rewriter/rewriter.ts";
import { countSteps } from "../../engines/wasm/steps.ts";

/** The hook that is given the target, the source and the length. */
export const COPY = "copy";
/** A shorter copy is quicker in the module's own code. */
const LONG = 128;
/** The trials: each of these lengths, between each two offsets within a word. */
const LENGTHS = [LONG, LONG + 1, LONG + 7, 1003];
const WORD = 4;
/** Source and target each lie in a stretch of this length, clear of its ends. */
const STRETCH = 2048;
const MARGIN = 64;

function copiesPlainly({ bytes }: Instance, copy: WasmFunction): boolean {
  const base = bytes.length - PAGE;
  const scratch = bytes.subarray(base, base + 2 * STRETCH);
  const before = scratch.map((_, at) => at % 251);
  return LENGTHS.every((length) =>
    Array.from({ length: WORD * WORD }).every((_, trial) => {
      const source = MARGIN + trial % WORD;
      const target = STRETCH + MARGIN + Math.floor(trial / WORD);
      scratch.set(before);
      const expected = before.slice().copyWithin(target, source, source + length);
      return copy(base + target, base + source, length) === base + target &&
        expected.every((byte, at) => scratch[at] === byte);
    })
  );
}

/** Those of the functions, which take three numbers, that behave as `memcpy` on a spare instance. */
function plainCopies(program: Program, candidates: readonly number[]): number[] {
  if (candidates.length === 0) return [];
  const rewriter = new Rewriter(program.layout);
  const pages = program.layout.memories[0]!.initial + 1;
  rewriter.limitMemory(pages, pages);
  for (const index of candidates) rewriter.exportFunction(`alloclab.copy${index}`, index);
  rewriter.rewrite([countSteps(rewriter)]);
  const build = rewriter.compile();
  return candidates.filter((index) => {
    let ticks = 0;
    const tick = (): void => {
      if (++ticks > LENGTHS.length * WORD * WORD) throw new WebAssembly.RuntimeError("too slow");
    };
    const instance = new Instance(program, build, { tick });
    try {
      return copiesPlainly(instance, instance.exports[`alloclab.copy${index}`] as WasmFunction);
    } catch (error) {
      if (isTrap(error)) return false;
      throw error;
    }
  });
}

/** Ranges that overlap are left to the function itself, since that is where copies differ. */
export function divertCopies(rewriter: Rewriter, program: Program, candidates: number[]): Pass {
  const copies = plainCopies(program, candidates);
  const [target, source, length] = [get(0), get(1), get(2)];
  const shortcut = code(
    code(length, constant(LONG), OP.geU),
    code(target, source, OP.sub, length, OP.geU, OP.and),
    code(source, target, OP.sub, length, OP.geU, OP.and),
    when(target, source, length, rewriter.hook(COPY, [I32, I32, I32]), target, OP.return),
  );
  return (site) => {
    if (site.instruction.op === OP.entry && copies.includes(site.function)) site.after(shortcut);
  };
}
