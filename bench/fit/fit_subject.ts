import { AllocatorFault, type Subject } from "../../engines/subject/subject.ts";
import { ceilLog2 } from "../../support/numbers.ts";
import { summarise } from "../../traces/summary.ts";
import type { Trace } from "../../traces/trace.ts";
import { checked } from "../checked.ts";
import { requestsTo } from "../device.ts";
import { faultIn } from "../oracles.ts";
import { Replay } from "../replay.ts";
import { inShard, type Shard } from "../shard.ts";
import type { FitContext } from "./engine_fit.ts";
import { withDeviceAdvice } from "./firmware.ts";
import { Scratch } from "./prober.ts";
import type { Demands } from "./shipment.ts";
import { bestOf, candidatesOf, type RankedFit } from "./tune.ts";

/** The least and the most room, as powers of two, in which a user's allocator is first tried. */
const AMPLE_LOGS = [26, 30] as const;

/** What to do for one engine. */
export interface FitTask extends Demands {
  tune?: boolean;
  shard?: Shard;
  /** The engine's place in the job, so that the shards' first candidates differ. */
  position?: number;
}

function checkUnsized({ tuning, label }: Subject): void {
  const extent = tuning && Object.keys(tuning.given).find(tuning.isExtent);
  if (extent === undefined) return;
  throw new RangeError(`Cannot fit "${label}": leave out ${extent}, which is what fit finds`);
}

/** A trial ends at its first refusal, so a fault beyond that would show in none. */
function playWhole(unchecked: Subject, trace: Trace, peakLiveBytes: number): void {
  const subject = checked(unchecked);
  const [least, most] = AMPLE_LOGS;
  for (let log = Math.min(most, Math.max(least, ceilLog2(4 * peakLiveBytes + 1))); log > 3; log--) {
    const arena = subject.open(2 ** log);
    if (arena) return void new Replay(trace, subject.maxAlign).stepAll(subject, arena);
  }
}

/** Fits one loaded engine. Returns `null` if none of a shard's candidates is any use. */
export function fitSubject(
  subject: Subject,
  recorded: Trace,
  { tune, shard, position = 0, marginPercent, budgetBytes }: FitTask = {},
  onProgress?: (text: string) => void,
): RankedFit | null {
  checkUnsized(subject);
  const trace = requestsTo(subject, recorded);
  const context: FitContext = {
    marginPercent,
    budgetBytes,
    trace,
    summary: summarise(trace),
    scratch: new Scratch(),
    onTrial({ tuning, label }, bytes): void {
      const options = tune ? Object.entries(tuning?.given ?? {}).map((o) => o.join("=")) : [];
      onProgress?.(`Trying ${[label, ...options].join(" ")} in ${bytes} bytes`);
    },
  };
  const isMine = (candidate: number): boolean => inShard(position + candidate, shard);
  if (!subject.trusted && isMine(0)) playWhole(subject, trace, context.summary.peakLiveBytes);
  const candidates = tune ? candidatesOf(subject, context.summary) : [subject];
  const fit = bestOf(candidates, context, isMine);
  if (fit && subject.modelled) {
    return withDeviceAdvice(fit, candidates[fit.candidate]!, recorded, context);
  }
  if (!fit?.arenaBytes || subject.trusted) return fit;
  // An allocator that keeps its records inside payloads would seem to need too little.
  const fault = faultIn(subject, trace, fit.arenaBytes, true);
  if (fault !== null) throw new AllocatorFault(fault.message);
  return fit;
}
