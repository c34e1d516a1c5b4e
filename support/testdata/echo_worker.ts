import { beat } from "../watchdog.ts";
import { notify, serve } from "../worker.ts";

serve({
  add: (a: number, b: number) => Promise.resolve(a + b),
  fail(name: string) {
    throw Object.assign(new Error("no"), { name });
  },
  work(milliseconds: number) {
    for (const end = performance.now() + milliseconds; performance.now() < end;) beat();
    return "done";
  },
  hang(place: number) {
    notify("hanging");
    beat(place);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5000);
  },
});
