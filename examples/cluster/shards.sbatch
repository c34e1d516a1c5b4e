#!/bin/sh
#SBATCH --job-name=alloclab
#SBATCH --cpus-per-task=1
#SBATCH --output=alloclab-%A_%a.log
#SBATCH --requeue
#
# Runs one shard of a job in each task of a Slurm job array:
#
#   sbatch --array=1-N shards.sbatch N DIR COMMAND [ARGUMENT...]
#
# Shard I writes to DIR/I. To do shard 3 again, submit the same line with --array=3; that is why N
# is an argument and not the size of the array. Add --exclusive when timings matter. Set ALLOCLAB
# to the command's path if it is not on the nodes' PATH.
set -eu

if [ $# -lt 3 ] || [ -z "${SLURM_ARRAY_TASK_ID:-}" ]; then
  echo "Usage: sbatch --array=1-N shards.sbatch N DIR COMMAND [ARGUMENT...]" >&2
  exit 2
fi
count=$1 dir=$2 command=$3
shift 3

exec "${ALLOCLAB:-alloclab}" "$command" \
  --shard "$SLURM_ARRAY_TASK_ID/$count" --out "$dir/$SLURM_ARRAY_TASK_ID" "$@"
