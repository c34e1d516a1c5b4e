import type { Trace } from "./trace.ts";

function shared<T extends Uint8Array | Uint32Array | Float64Array>(array: T): T {
  const Type = array.constructor as new (buffer: SharedArrayBuffer) => T;
  const copy = new Type(new SharedArrayBuffer(array.byteLength));
  copy.set(array);
  return copy;
}

/** A copy of a trace that workers read without copying it again. They have no use for callers. */
export function sharedTrace({ callers: _, ...trace }: Trace): Trace {
  return {
    ...trace,
    kinds: shared(trace.kinds),
    slots: shared(trace.slots),
    sizes: shared(trace.sizes),
    alignLogs: shared(trace.alignLogs),
  };
}
