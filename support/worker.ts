/** The one way to call a worker: typed methods, errors that keep their class, and a watchdog. */
import { adoptPulse, newPulse, type Stall, watch } from "./watchdog.ts";

/**
 * Deno's workers share their HTTP connections, so closing one can fail the imports of another that
 * is loading from a server. None of its code has run by then, and it is started again.
 */
const IMPORT_FAILED = /^Import '.*' failed/;
const MOST_STARTS = 3;

type Method = (...args: never[]) => unknown;

/** What a worker offers, by name. Arguments and results must survive a structured clone. */
export type Methods<Api> = { [Name in keyof Api]: Method };

type ErrorClass = new (message: string) => Error;

interface MethodCall {
  method: string;
  args: unknown[];
  pulse: Int32Array;
}

type Reply = { result: unknown } | { notice: unknown } | { name: string; message: string };

/** How a {@linkcode WorkerClient} reports what goes wrong. */
export interface ClientOptions {
  /** Leads the message if the worker itself fails, such as `Cannot measure`. */
  action: string;
  /** Classes of error that the worker may throw, beyond JavaScript's own. */
  errors?: readonly ErrorClass[];
}

/** What else one call can be told. */
export interface CallOptions<Notice> {
  /** Stands in for the client's. */
  action?: string;
  /** Fails the call once the worker's pulse has begun and then stood still for too long. */
  stall?: Stall;
  /** Is given what the method passes to {@linkcode notify}. */
  onNotice?(notice: Notice): void;
}

/** Calls the methods that a worker module passes to {@linkcode serve}, one at a time. */
export class WorkerClient<Api extends Methods<Api>> {
  readonly #module: URL;
  readonly #options: ClientOptions;
  readonly #pulse = newPulse();
  #worker: Worker;
  #starts = 0;

  /** The module's name must end in `_worker.ts`, by which the build finds it, and it exports nothing. */
  constructor(module: URL, options: ClientOptions) {
    this.#module = module;
    this.#options = options;
    this.#worker = this.#start();
  }

  #start(): Worker {
    this.#starts++;
    return new Worker(this.#module, { type: "module" });
  }

  call<Name extends keyof Api & string, Notice>(
    method: Name,
    args: Parameters<Api[Name]>,
    { action = this.#options.action, stall, onNotice }: CallOptions<Notice> = {},
  ): Promise<Awaited<ReturnType<Api[Name]>>> {
    const { errors = [] } = this.#options;
    const { promise, resolve, reject } = Promise.withResolvers<unknown>();
    const onmessage = ({ data }: MessageEvent<Reply>) => {
      if ("result" in data) return resolve(data.result);
      if ("notice" in data) return onNotice?.(data.notice as Notice);
      const classes = [...errors, RangeError, SyntaxError, TypeError];
      reject(new (classes.find(({ name }) => name === data.name) ?? Error)(data.message));
    };
    const onerror = (event: ErrorEvent) => {
      event.preventDefault();
      if (IMPORT_FAILED.test(event.message) && this.#starts < MOST_STARTS) {
        this.#worker.terminate();
        this.#worker = this.#start();
        send();
      } else reject(new Error(`${action}: ${event.message}`));
    };
    const send = () => {
      Object.assign(this.#worker, { onmessage, onerror });
      this.#worker.postMessage({ method, args, pulse: this.#pulse } satisfies MethodCall);
    };
    const stopWatching = stall && watch(this.#pulse, stall, reject);
    send();
    return promise.finally(stopWatching) as Promise<Awaited<ReturnType<Api[Name]>>>;
  }

  close(): void {
    this.#worker.terminate();
  }
}

let isServing = false;

/** Tells the client something while a method runs. Outside a worker it does nothing. */
export function notify(notice: unknown): void {
  if (isServing) (self as unknown as Worker).postMessage({ notice } satisfies Reply);
}

/** Answers a client, from inside a worker. Long work that is watched must `beat` as it goes. */
export function serve<Api extends Methods<Api>>(api: Api): void {
  const scope = self as unknown as Worker;
  const methods = api as unknown as Record<string, (...args: unknown[]) => unknown>;
  isServing = true;
  // The client's standard output may be somebody's JSON.
  console.log = console.info = console.debug = console.error;
  scope.onmessage = async ({ data }: MessageEvent<MethodCall>) => {
    try {
      adoptPulse(data.pulse);
      scope.postMessage({ result: await methods[data.method]!(...data.args) } satisfies Reply);
    } catch (error) {
      const { name, message } = error instanceof Error ? error : new Error(String(error));
      scope.postMessage({ name, message } satisfies Reply);
    }
  };
}
