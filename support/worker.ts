/** The one way to call a worker: typed methods, errors that keep their class, and a watchdog. */
import { Pulse, type Stall } from "./watchdog.ts";

type Method = (...args: never[]) => unknown;

/** What a worker offers, by name. Arguments and results must survive a structured clone. */
export type Methods<Api> = { [Name in keyof Api]: Method };

type ErrorClass = new (message: string) => Error;

interface MethodCall {
  method: string;
  args: unknown[];
  pulse: SharedArrayBuffer;
}

type Reply = { result: unknown } | { name: string; message: string };

/** How a {@linkcode WorkerClient} reports what goes wrong. */
export interface ClientOptions {
  /** Leads the message if the worker itself fails, such as `Cannot measure`. */
  action: string;
  /** Classes of error that the worker may throw, beyond JavaScript's own. */
  errors?: readonly ErrorClass[];
}

/** Calls the methods that a worker module passes to {@linkcode serve}, one at a time. */
export class WorkerClient<Api extends Methods<Api>> {
  readonly #worker: Worker;
  readonly #options: ClientOptions;
  readonly #pulse = new Pulse();

  /** The module's name must end in `_worker.ts`, by which the build finds it. */
  constructor(module: URL, options: ClientOptions) {
    this.#worker = new Worker(module, { type: "module" });
    this.#options = options;
  }

  /** With `stall`, it fails once the worker's pulse has begun and then stood still for too long. */
  call<Name extends keyof Api & string>(
    method: Name,
    args: Parameters<Api[Name]>,
    stall?: Stall,
  ): Promise<Awaited<ReturnType<Api[Name]>>> {
    const { action, errors = [] } = this.#options;
    const { promise, resolve, reject } = Promise.withResolvers<unknown>();
    this.#worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if ("result" in data) return resolve(data.result);
      const classes = [...errors, RangeError, SyntaxError, TypeError];
      reject(new (classes.find(({ name }) => name === data.name) ?? Error)(data.message));
    };
    this.#worker.onerror = (event) => {
      event.preventDefault();
      reject(new Error(`${action}: ${event.message}`));
    };
    const stopWatching = stall && this.#pulse.watch(stall, reject);
    this.#worker.postMessage({ method, args, pulse: this.#pulse.buffer } satisfies MethodCall);
    return promise.finally(stopWatching) as Promise<Awaited<ReturnType<Api[Name]>>>;
  }

  close(): void {
    this.#worker.terminate();
  }
}

/** Answers a client, from inside a worker. Long work should beat the pulse as it goes. */
export function serve<Api extends Methods<Api>>(methodsFor: (pulse: Pulse) => Api): void {
  const scope = self as unknown as Worker;
  let methods: Record<string, (...args: unknown[]) => unknown> | undefined;
  // The client's standard output may be somebody's JSON.
  console.log = console.info = console.debug = console.error;
  scope.onmessage = async ({ data }: MessageEvent<MethodCall>) => {
    try {
      methods ??= methodsFor(new Pulse(data.pulse)) as NonNullable<typeof methods> & Api;
      scope.postMessage({ result: await methods[data.method]!(...data.args) } satisfies Reply);
    } catch (error) {
      const { name, message } = error instanceof Error ? error : new Error(String(error));
      scope.postMessage({ name, message } satisfies Reply);
    }
  };
}
