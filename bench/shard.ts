/** One part of a job that is split `count` ways. */
export interface Shard {
  /** Which part, from 1 to `count`. */
  index: number;
  /** How many parts there are. */
  count: number;
}

/** Whether the unit of work at this position, counted from 0, falls to the shard. */
export function inShard(position: number, shard: Shard | undefined): boolean {
  return shard === undefined || position % shard.count === shard.index - 1;
}
