#!/bin/sh
# Runs a command with a one-node Slurm of its own, to try shards.sbatch without a cluster:
#
#   sh with_slurm.sh sbatch --wait --array=1-2 shards.sbatch 2 shards compare lua
#
# It needs root and Debian's slurm-wlm and iproute2. The daemons get a network that has only
# loopback, keep their files in a temporary folder and end with the command.
set -eu

if [ "${1:-}" != --inside ]; then
  exec unshare --net --pid --fork --kill-child --mount-proc sh "$0" --inside "$@"
fi
shift
ip link set lo up
# Slurm resolves names with AI_ADDRCONFIG, to which 127.0.0.1 alone does not count as having IPv4.
ip address add 127.0.0.2/8 dev lo

dir=$(mktemp -d)
trap 'rm -rf "$dir"' EXIT
chmod 755 "$dir"
mkdir "$dir/state" "$dir/spool"
export SLURM_CONF="$dir/slurm.conf"
cat >"$SLURM_CONF" <<END
ClusterName=alloclab
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$dir/munge.socket
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
SlurmctldLogFile=$dir/slurmctld.log
SlurmdLogFile=$dir/slurmd.log
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=$(nproc)
PartitionName=all Nodes=ALL Default=YES
END

mungekey --create --keyfile="$dir/munge.key"
munged --force --socket="$dir/munge.socket" --key-file="$dir/munge.key" \
  --pid-file="$dir/munge.pid" --seed-file="$dir/munge.seed" --log-file="$dir/munge.log"
slurmctld
slurmd

tries=0
until [ "$(timeout 1 sinfo --noheader --format=%T)" = idle ]; do
  tries=$((tries + 1))
  if [ $tries -gt 15 ]; then
    echo "Slurm did not start:" >&2
    tail -n 5 "$dir"/*.log >&2
    exit 2
  fi
  sleep 1
done
"$@"
