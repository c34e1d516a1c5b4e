import type { WitnessedFault } from "./plant.ts";

export const FRESH_FAULTS: readonly WitnessedFault[] = [];
