/**
 * Faults to score the fuzzer on. A model wrote them without sight of the fuzzer's source or
 * results. The fuzzer must never be tuned on them: its score would then say nothing about faults
 * that it has not met.
 */
import { ENGINE_FAULTS } from "./fresh_engine_faults.ts";
import { MODULE_FAULTS } from "./fresh_module_faults.ts";
import type { WitnessedFault } from "./plant.ts";

export const FRESH_FAULTS: readonly WitnessedFault[] = [...ENGINE_FAULTS, ...MODULE_FAULTS];
