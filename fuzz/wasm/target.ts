import type { Given } from "../../engines/subject/limits.ts";
import { maxAlignOf, reallocAlignOf } from "../../engines/wasm/allocators.ts";
import { loadProgram } from "../../engines/wasm/program.ts";
import { type Oracle, oraclesFor } from "../oracles/violation.ts";
import { MAX_ARENA, type Setting } from "../target/input.ts";
import type { FuzzTarget } from "../target/target.ts";
import { GIVEN_ARENA, GivenHeap, wasOwnHeap } from "./given_heap.ts";
import { OwnHeap } from "./own_heap.ts";

/**
 * Loads a `.wasm` allocator for fuzzing, or to run a stored sequence with the setting `replayed`.
 * No heap is to be larger than `arenaBytes`.
 */
export async function loadWasmTarget(
  url: URL,
  given: Given,
  label: string,
  arenaBytes: number = MAX_ARENA,
  replayed?: Setting,
): Promise<FuzzTarget> {
  const program = await loadProgram(url, given, label);
  if (replayed !== undefined && !("init" in given) && wasOwnHeap(program, replayed)) {
    return loadWasmTarget(url, { ...given, init: "none" }, label, arenaBytes);
  }
  const { names, limits, convention, naturalAlign } = program;
  const heaps = new (names.heapInit === undefined ? OwnHeap : GivenHeap)(program, arenaBytes);
  const { machine } = heaps;
  const optional: [Oracle, unknown][] = [
    ["leak", true],
    ["trespass", machine.trespass],
    ["guard", names.heapInit],
    ["growth", heaps.growsMemory],
    ["structure", names.heapCheck],
    ["accounting", names.usableSize],
  ];
  const oracles = optional.filter(([, applies]) => applies).map(([oracle]) => oracle);
  return {
    label,
    limits,
    maxAlign: maxAlignOf(program),
    maxSize: limits.maxSize,
    mallocAlign: convention === "c" ? naturalAlign : undefined,
    callocAlign: names.calloc === undefined ? undefined : Math.min(naturalAlign, limits.maxAlign),
    reallocAlign: reallocAlignOf(program),
    reallocKeepsUsable: convention === "c",
    noZeroRealloc: true,
    growth: names.heapGrow === undefined ? undefined : [{ method: "heap_grow", align: 1 }],
    growsMemory: heaps.growsMemory,
    oracles: oraclesFor(limits, oracles),
    get notes(): string[] {
      return [...heaps.notes, ...machine.notes, ...program.unused];
    },
    probes: machine.probes,
    wasm: {
      setUp: names.heapInit ?? "set-up",
      storedOptions: names.heapInit === undefined ? undefined : GIVEN_ARENA,
      functions: machine.coverage.functions,
      describe: (setting) => heaps.describe(setting),
    },
    constrain: (setting) => heaps.constrain(setting),
    open: (setting, request) => heaps.open(setting, request),
    flush: () => machine.coverage.flush(),
  };
}
