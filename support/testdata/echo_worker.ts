import { serve } from "../worker.ts";

serve((pulse) => ({
  add: (a: number, b: number) => Promise.resolve(a + b),
  fail(name: string) {
    throw Object.assign(new Error("no"), { name });
  },
  work(milliseconds: number) {
    for (const end = performance.now() + milliseconds; performance.now() < end;) pulse.beat();
    return "done";
  },
  hang(place: number) {
    pulse.beat(place);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5000);
  },
}));
