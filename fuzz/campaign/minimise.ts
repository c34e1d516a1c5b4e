import { CorpusFolder } from "../store/corpus_folder.ts";
import { Fuzzer } from "../search/fuzzer.ts";
import { fromSequence, type Sequence, toSequence } from "../target/sequence.ts";
import { loadTarget } from "../target/load.ts";
import { finishesWithin } from "../execute/time_limit.ts";
import { ENDLESS_MS } from "../triage/fault.ts";

/** What minimising did to one engine's corpus. */
export interface Minimised {
  engine: string;
  inputsBefore: number;
  inputsAfter: number;
  edges: number;
  notes: string[];
}

/** Keeps the inputs that are the cheapest to show some feature, and any that fail. */
export async function minimiseCorpus(
  engine: string,
  root: string,
  onProgress?: (done: number, all: number) => void,
): Promise<Minimised> {
  const target = await loadTarget(engine);
  const fuzzer = new Fuzzer(target, { seed: 0 });
  const folder = new CorpusFolder(root, engine);
  const stored = folder.read();
  const failing = stored.filter((sequence, done) => {
    onProgress?.(done, stored.length);
    let fails = true;
    const run = (): void =>
      void (fails = fuzzer.adopt(fromSequence(sequence)).failure !== undefined);
    if (target.needsTimeLimit) finishesWithin(ENDLESS_MS, run);
    else run();
    return fails;
  });
  const kept: Sequence[] = [
    ...fuzzer.corpus.entries.map(({ input }) => toSequence(input)),
    ...failing,
  ];
  folder.replace(kept);
  const edges = fuzzer.edges.reached.length;
  return {
    engine,
    inputsBefore: stored.length,
    inputsAfter: kept.length,
    edges,
    notes: folder.notes,
  };
}
