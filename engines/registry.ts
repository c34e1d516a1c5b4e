import { BUDDY } from "./buddy/buddy.ts";
import { BUDDY_HEAP } from "./buddy/buddy_heap.ts";
import type { EngineDefinition } from "./definition.ts";
import { FRAMES } from "./buddy/frames.ts";
import { SLAB } from "./slab/slab.ts";
import { SLAB_HEAP } from "./slab/slab_heap.ts";
import { SLAB_POOL } from "./slab/slab_pool.ts";
import { TLSF } from "./tlsf/tlsf.ts";
import { FREERTOS } from "./first_fit/freertos.ts";
import { LINKED_LIST } from "./first_fit/linked_list.ts";
import { NEWLIB_NANO } from "./first_fit/newlib_nano.ts";
import { TLSF_CONTE } from "./tlsf_conte/conte_tlsf.ts";
import { ZEPHYR } from "./zephyr/zephyr.ts";

/** The built-in engines, in the order that reports list them. */
export const ENGINES: readonly EngineDefinition[] = [
  BUDDY,
  BUDDY_HEAP,
  FRAMES,
  SLAB,
  SLAB_POOL,
  SLAB_HEAP,
  TLSF,
  FREERTOS,
  NEWLIB_NANO,
  LINKED_LIST,
  TLSF_CONTE,
  ZEPHYR,
];
