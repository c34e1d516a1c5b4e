import type { HeapSetting } from "../definition.ts";

/** How the embedded-alloc crate sizes either of its heaps: by an array of bytes. */
export function embeddedAllocSetting(type: string, granule: number): HeapSetting {
  return {
    where: `main.rs, ${type}`,
    step: granule,
    arenaAlign: 1,
    code: (size) => [`unsafe { embedded_alloc::init!(HEAP, ${size}); }`],
  };
}
