import { createHash } from "node:crypto";
import { basename } from "node:path";
import { readChunks, type ReadTrace } from "./read/read.ts";
import { fileChunks, inputName } from "./read/source.ts";

/** A trace, and where it came from. */
export interface LoadedTrace extends ReadTrace {
  /** The file, unless it was standard input or a built-in workload. */
  path?: string;
  /** In hex: of the file's bytes as stored, or of a built-in workload's operations. */
  sha256: string;
}

export async function loadTrace(
  argument: string,
  onProgress?: (operations: number) => void,
): Promise<LoadedTrace> {
  const hash = createHash("sha256");
  async function* hashed(): AsyncGenerator<Uint8Array> {
    for await (const chunk of fileChunks(argument)) {
      hash.update(chunk);
      yield chunk;
    }
  }
  const path = argument === "-" ? undefined : argument;
  const read = await readChunks(hashed(), {
    file: inputName(argument),
    name: path ? basename(path) : "stdin",
    onProgress,
  });
  return { ...read, path, sha256: hash.digest("hex") };
}
