import { BUDDY } from "./buddy.ts";
import { BUDDY_HEAP } from "./buddy_heap.ts";
import type { EngineDefinition } from "./definition.ts";
import { FRAMES } from "./frames.ts";
import { SLAB } from "./slab.ts";
import { SLAB_HEAP } from "./slab_heap.ts";
import { SLAB_POOL } from "./slab_pool.ts";
import { TLSF } from "./tlsf.ts";

/** The built-in engines, in the order that reports list them. */
export const ENGINES: readonly EngineDefinition[] = [
  BUDDY,
  BUDDY_HEAP,
  FRAMES,
  SLAB,
  SLAB_POOL,
  SLAB_HEAP,
  TLSF,
];
