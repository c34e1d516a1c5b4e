import type { Trace } from "./trace.ts";

function shared<T extends Uint8Array | Uint32Array | Float64Array>(array: T): T {
  const Type = array.constructor as new (buffer: SharedArrayBuffer) => T;
  const copy = new Type(new SharedArrayBuffer(array.byteLength));
  copy.set(array);
  return copy;
}

/** A copy of a trace that workers read without copying it again. */
export function sharedTrace(trace: Trace): Trace {
  const { callers } = trace;
  return {
    ...trace,
    kinds: shared(trace.kinds),
    slots: shared(trace.slots),
    sizes: shared(trace.sizes),
    alignLogs: shared(trace.alignLogs),
    ...callers && { callers: { names: callers.names, indexes: shared(callers.indexes) } },
  };
}
