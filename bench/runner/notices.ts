/** What a measurement tells the `Runner` that is waiting for it. */
import { notify } from "../../support/worker.ts";

/** The place of a pulse that is not to be watched: a trusted list scan can be slow to finish. */
export const UNWATCHED = -1;

/** What is being done, for the status line; or whose steps follow, for a fault's message. */
export type Notice = { progress: string } | { playing: string };

export function tell(notice: Notice): void {
  notify(notice);
}
