import { CacheModel } from "../../engines/cache/model.ts";
import type { CacheOptions } from "../../engines/cache/options.ts";
import type { MemoryObserver } from "../../engines/observed_memory.ts";
import type { Subject } from "../../engines/subject/subject.ts";
import { ALLOC, FREE, REALLOC, type Trace } from "../../traces/trace.ts";
import type { CallCosts, ModelFigures, TrafficCosts } from "./types.ts";
import { Replay } from "../replay.ts";
import { Histogram } from "../statistics.ts";

/** How to run the engines under the cache model. */
export interface ModelOptions extends CacheOptions {
  /**
   * Has the program use its blocks: it writes every byte that it gains, and reads a block's first
   * line before freeing it. Default false.
   */
  touch?: boolean;
}

const SITE_PAYLOAD = 1022;

/** Misses and cycles between two moments. */
class Meter {
  l1Misses = 0;
  l2Misses = 0;
  cycles = 0;

  start(cache: CacheModel): void {
    this.#add(cache, -1);
  }

  stop(cache: CacheModel): void {
    this.#add(cache, 1);
  }

  #add(cache: CacheModel, sign: number): void {
    this.l1Misses += sign * cache.l1Misses;
    this.l2Misses += sign * cache.l2Misses;
    this.cycles += sign * cache.cycles;
  }
}

class Traffic extends Meter {
  bytes = 0;

  costs(): TrafficCosts {
    return { ...this };
  }
}

/** The metadata accesses of one call. */
class CallMeter extends Meter {
  reads = 0;
  writes = 0;
}

class CallTotals extends CallMeter {
  #count = 0;
  readonly #cycles = new Histogram();

  add(call: CallMeter): void {
    this.#count++;
    this.#cycles.add(call.cycles);
    this.reads += call.reads;
    this.writes += call.writes;
    this.l1Misses += call.l1Misses;
    this.l2Misses += call.l2Misses;
    this.cycles += call.cycles;
  }

  costs(): CallCosts | null {
    const calls = this.#count;
    return calls === 0 ? null : {
      calls,
      reads: this.reads / calls,
      writes: this.writes / calls,
      l1Misses: this.l1Misses / calls,
      l2Misses: this.l2Misses / calls,
      cyclesMean: this.cycles / calls,
      cyclesP50: this.#cycles.permille(500),
      cyclesP99: this.#cycles.permille(990),
      cyclesP999: this.#cycles.permille(999),
      cyclesMax: this.#cycles.permille(1000),
    };
  }
}

/** Passes a call's accesses to the cache. Outside a call, as in construction, it passes none. */
class Recorder implements MemoryObserver {
  readonly copies = new Traffic();
  readonly payloads = new Traffic();
  #call: CallMeter | null = null;

  constructor(readonly cache: CacheModel) {}

  begin(): void {
    this.#call = new CallMeter();
    this.#call.start(this.cache);
  }

  end(): CallMeter {
    const call = this.#call!;
    call.stop(this.cache);
    this.#call = null;
    return call;
  }

  read(address: number, width: number, site: number): void {
    if (this.#call === null) return;
    this.#call.reads++;
    this.cache.read(address, width, site);
  }

  write(address: number, width: number): void {
    if (this.#call === null) return;
    this.#call.writes++;
    this.cache.write(address, width);
  }

  prefetch(address: number): void {
    if (this.#call !== null) this.cache.prefetch(address);
  }

  copy(target: number, source: number, length: number): void {
    if (this.#call === null) return;
    this.#call.stop(this.cache);
    this.copies.start(this.cache);
    this.cache.copy(target, source, length);
    this.copies.bytes += length;
    this.copies.stop(this.cache);
    this.#call.start(this.cache);
  }

  /** The program's own accesses, one for each line. */
  touch(start: number, end: number, isWrite: boolean): void {
    const { cache, payloads } = this;
    const { lineBytes } = cache.configuration.l1;
    payloads.start(cache);
    for (let at = start; at < end;) {
      const width = Math.min(end - at, lineBytes - at % lineBytes);
      if (isWrite) cache.write(at, width);
      else cache.read(at, width, SITE_PAYLOAD);
      payloads.bytes += width;
      at = isWrite ? at + width : end;
    }
    payloads.stop(cache);
  }
}

/**
 * Replays a trace under the cache model, from cold caches. Returns `null` if the allocator's
 * accesses cannot be seen or it declines the arena.
 */
export function measureModel(
  subject: Subject,
  trace: Trace,
  arenaBytes: number,
  { touch = false, ...cacheOptions }: ModelOptions = {},
): ModelFigures | null {
  const recorder = new Recorder(new CacheModel(cacheOptions));
  const arena = subject.observable ? subject.open(arenaBytes, { observer: recorder }) : null;
  if (arena === null) return null;
  const replay = new Replay(trace, subject.maxAlign);
  const all = new CallTotals();
  const byKind = [new CallTotals(), new CallTotals(), new CallTotals()];
  for (let i = 0; i < trace.kinds.length; i++) {
    const slot = trace.slots[i]!;
    const [address, held] = [replay.addresses[slot]!, replay.held(slot)];
    const isFree = trace.kinds[i] === FREE;
    // The free of a block that was refused is no call.
    if (isFree && address === -1) continue;
    if (touch && isFree) recorder.touch(address, address + held, false);
    recorder.begin();
    const placed = replay.step(subject, arena, i);
    const call = recorder.end();
    all.add(call);
    byKind[address === -1 ? ALLOC : trace.kinds[i]!]!.add(call);
    if (touch && !isFree && placed !== -1) {
      recorder.touch(placed + held, placed + replay.held(slot), true);
    }
  }
  const { l1, l2, prefetch } = recorder.cache.counts();
  return {
    all: all.costs(),
    alloc: byKind[ALLOC]!.costs(),
    free: byKind[FREE]!.costs(),
    realloc: byKind[REALLOC]!.costs(),
    copies: recorder.copies.costs(),
    payloads: touch ? recorder.payloads.costs() : null,
    l1WriteBacks: l1.writeBacks,
    l2WriteBacks: (l2 ?? l1).writeBacks,
    prefetch,
  };
}
