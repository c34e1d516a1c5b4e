import { parseEngineSpec } from "./engine_spec.ts";
import type { Subject } from "./subject.ts";
import { builtInSubject } from "./built_in.ts";
import { importAllocatorModule, moduleSubject } from "./user_module.ts";

/** Loads whatever an engine argument names. Paths are relative to the working folder. */
export async function loadSubject(typed: string): Promise<Subject> {
  const spec = parseEngineSpec(typed);
  switch (spec.kind) {
    case "built-in":
      return builtInSubject(spec.definition, spec.given, typed);
    case "module":
      return moduleSubject(await importAllocatorModule(spec.url, typed), typed, spec.limits);
    case "wasm": {
      const { loadWasmSubject } = await import("../wasm/load.ts");
      return await loadWasmSubject(spec.url, spec.given, typed);
    }
  }
}
