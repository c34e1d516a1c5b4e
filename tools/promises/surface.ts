import { inTwoLanes } from "../../support/lanes.ts";
import { commandLinePromises } from "./command_line.ts";
import { libraryPromises } from "./library.ts";
import { outputPromises, type Surface } from "./outputs.ts";
import { configOf } from "./project.ts";
import { SAMPLES } from "./samples.ts";

/** Everything that users of the checkout at `root` could rely on, seen only from outside. */
export async function surfaceOf(root: string): Promise<Surface> {
  const tasks = Object.keys(configOf(root).tasks).map((name) => `task ${name}`);
  const runs = await inTwoLanes(SAMPLES, (group) => outputPromises(root, group));
  const declared = await inTwoLanes([libraryPromises, commandLinePromises], (list) => list(root));
  return {
    promises: [tasks, ...declared, ...runs.map(({ promises }) => promises)].flat(),
    problems: runs.flatMap(({ problems }) => problems),
  };
}
