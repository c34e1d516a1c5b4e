import { assertEquals, assertRejects } from "@std/assert";
import { WorkerClient } from "./worker.ts";

class Mine extends Error {}

type Api = Record<"add" | "fail" | "work" | "hang", (...args: unknown[]) => unknown>;

async function withClient(file: string, body: (client: WorkerClient<Api>) => Promise<unknown>) {
  const module = new URL(`testdata/${file}`, import.meta.url);
  const client = new WorkerClient<Api>(module, { action: "Cannot echo", errors: [Mine] });
  await body(client).finally(() => client.close());
}

Deno.test("WorkerClient returns results, and errors in their classes", () =>
  withClient("echo_worker.ts", async (client) => {
    await assertRejects(() => client.call("fail", ["Mine"]), Mine, "no");
    await assertRejects(() => client.call("fail", ["RangeError"]), RangeError, "no");
    assertEquals(await client.call("add", [1, 2]), 3);
  }));

Deno.test("WorkerClient names the action if the worker cannot start", () =>
  withClient(
    "absent_worker.ts",
    (client) => assertRejects(() => client.call("add", [1, 2]), Error, "Cannot echo: "),
  ));

Deno.test("the watchdog lets long work finish, and tells where stalled work stands", () =>
  withClient("echo_worker.ts", async (client) => {
    const stall = { seconds: () => 1, error: (place: number) => new Mine(`at ${place}`) };
    assertEquals(await client.call("work", [1500], { stall }), "done");
    const notices: unknown[] = [];
    const onNotice = (notice: unknown) => notices.push(notice);
    await assertRejects(() => client.call("hang", [7], { stall, onNotice }), Mine, "at 7");
    assertEquals(notices, ["hanging"]);
  }));

/** Calls a worker on loopback, whose one import is refused so many times. */
async function callAfterFailedImports(failures: number) {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    const isPart = url.endsWith("part.js");
    if (isPart && failures-- > 0) return new Response(null, { status: 400 });
    const source = `import "./part.js"; onmessage = () => postMessage({ result: 3 });`;
    return new Response(isPart ? "" : source, { headers: { "content-type": "text/javascript" } });
  });
  // The runtime keeps what it has fetched, so each run needs a path of its own.
  const module = `http://127.0.0.1:${server.addr.port}/${crypto.randomUUID()}/a_worker.js`;
  const client = new WorkerClient<Api>(new URL(module), { action: "Cannot echo" });
  return await client.call("add", [1, 2]).finally(() => (client.close(), server.shutdown()));
}

Deno.test("WorkerClient starts a worker again whose import failed, but not for ever", async () => {
  assertEquals(await callAfterFailedImports(2), 3);
  await assertRejects(() => callAfterFailedImports(Infinity), Error, "Cannot echo: Import ");
});
