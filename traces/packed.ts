// The form in which recordings are bundled: a module cannot hold bytes, and `deno bench` reads no
// files. Two varints for each operation, gzipped, in base64.
import { TraceBuilder } from "./builder.ts";
import { ALLOC, FREE, type Trace } from "./trace.ts";

async function through(bytes: Uint8Array<ArrayBuffer>, filter: GenericTransformStream) {
  const stream = new Blob([bytes]).stream().pipeThrough(filter);
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** Packs a trace whose sizes are below 2^32. */
export async function pack(trace: Trace): Promise<string> {
  const bytes: number[] = [];
  const put = (value: number): void => {
    for (; value > 127; value >>>= 7) bytes.push(value & 127 | 128);
    bytes.push(value);
  };
  // Blocks are named by order of birth, relative to the last one named: loops then repeat.
  const births: number[] = [];
  let born = 0;
  let last = 0;
  trace.kinds.forEach((kind, i) => {
    const slot = trace.slots[i]!;
    if (kind === ALLOC) {
      births[slot] = born++;
      put(trace.alignLogs[i]! << 2);
    } else {
      const step = births[slot]! - last;
      put((step << 1 ^ step >> 31) << 2 | kind);
      last += step;
    }
    if (kind !== FREE) put(trace.sizes[i]!);
  });
  return (await through(Uint8Array.from(bytes), new CompressionStream("gzip"))).toBase64();
}

export async function unpack(name: string, text: string): Promise<Trace> {
  const bytes = await through(Uint8Array.fromBase64(text), new DecompressionStream("gzip"));
  let at = 0;
  const take = (): number => {
    let value = 0;
    for (let shift = 0;; shift += 7) {
      value |= (bytes[at]! & 127) << shift;
      if (bytes[at++]! < 128) return value >>> 0;
    }
  };
  const builder = new TraceBuilder();
  const slots: number[] = [];
  for (let last = 0; at < bytes.length;) {
    const head = take();
    const kind = head & 3;
    if (kind === ALLOC) {
      slots.push(builder.alloc(take(), 2 ** (head >> 2)));
      continue;
    }
    last += head >> 3 ^ -(head >> 2 & 1);
    if (kind === FREE) builder.free(slots[last]!);
    else builder.realloc(slots[last]!, take());
  }
  return builder.finish(name);
}
