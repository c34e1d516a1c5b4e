import type { Allocator, AllocatorModule, Block } from "../engines/allocator.ts";

export const testdata = (path: string): string => new URL(`testdata/${path}`, import.meta.url).href;

/** A sound allocator of 64-byte pieces, with every optional method, for tests to spoil. */
export class Pieces implements Allocator {
  readonly used = new Set<number>();
  readonly all: number[] = [];

  constructor(readonly bytes: Uint8Array, readonly start: number, readonly size: number) {
    for (
      let at = Math.ceil(start / 64) * 64;
      at + 64 <= start + size && this.all.length < 16;
      at += 64
    ) {
      this.all.push(at);
    }
  }

  alloc(size: number, _align: number): number {
    const address = size <= 64 ? this.all.find((at) => !this.used.has(at)) : undefined;
    if (address !== undefined) this.used.add(address);
    return address ?? -1;
  }

  free(address: number): void {
    this.used.delete(address);
  }

  realloc(address: number, _oldSize: number, _align: number, newSize: number): number {
    return newSize <= 64 ? address : -1;
  }

  check(): void {}

  blocks(): Iterable<Block> {
    return this.all.map((address) => ({ address, size: 64, used: this.used.has(address) }));
  }

  stats() {
    const usedBytes = 64 * this.used.size;
    const freeBytes = 64 * this.all.length - usedBytes;
    return { usedBytes, freeBytes, overheadBytes: this.size - usedBytes - freeBytes };
  }
}

/** `Pieces` with some methods replaced. `spoil` is given the sound allocator. */
export function spoiled(spoil: (sound: Pieces) => Partial<Allocator>): AllocatorModule {
  return {
    name: "pieces",
    maxAlign: 64,
    create(bytes, start, size): Allocator {
      const sound = new Pieces(bytes, start, size);
      return {
        alloc: (length, align) => sound.alloc(length, align),
        free: (address) => sound.free(address),
        realloc: (...call) => sound.realloc(...call),
        check: () => sound.check(),
        blocks: () => sound.blocks(),
        stats: () => sound.stats(),
        ...spoil(sound),
      };
    },
  };
}

/** Writes first_fit.ts into a folder with some text replaced, and returns its path. */
export function writeFirstFit(dir: string, from = "", to = "", name = "mine.ts"): string {
  const source = Deno.readTextFileSync(new URL(testdata("first_fit.ts")));
  if (!source.includes(from)) throw new Error(`first_fit.ts does not contain "${from}"`);
  Deno.writeTextFileSync(`${dir}/${name}`, source.replace(from, to));
  return `${dir}/${name}`;
}

/** A request of exactly 7,919 bytes gets a block that is 8 too short. */
export const ONE_SIZE = [
  "let end = payload + need;",
  "let end = payload + need - (size === 7919 ? 8 : 0);",
] as const;
