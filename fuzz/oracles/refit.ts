import type { Block } from "../../engines/allocator.ts";
import type { EngineDefinition, EngineOptions } from "../../engines/definition.ts";
import { Violation } from "./violation.ts";

/** The refit oracle: after a refusal, no hole is one that the engine's fit rule promises. */
export function checkRefusal(
  mustServe: EngineDefinition["mustServe"],
  options: EngineOptions,
  listed: readonly Block[],
  { size, align }: { size: number; align: number },
): void {
  for (const hole of listed) {
    if (hole.used || !mustServe(hole, size, align, options)) continue;
    throw new Violation(
      "refit",
      `${size} bytes aligned to ${align} were refused, although by the engine's fit rule ` +
        `the hole of ${hole.size} bytes at ${hole.address} serves them`,
    );
  }
}
