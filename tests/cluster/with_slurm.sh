#!/usr/bin/env bash
# Runs a command on a one-node Slurm cluster that lasts as long as the command does.
# The cluster has network, host-name, mount and process namespaces of its own, so it reaches
# nothing outside and leaves nothing behind. It needs root and Debian's packages:
#   slurmctld slurmd slurm-client munge iproute2
set -euo pipefail

if [ "${1:-}" != --inside ]; then
    exec unshare --net --uts --mount --pid --fork --kill-child --mount-proc "$0" --inside "$@"
fi
shift

state=$(mktemp -d)
trap 'scontrol shutdown 2>/dev/null || true; sleep 1; rm -rf "$state"' EXIT
chmod 755 "$state"
mkdir "$state"/{conf,controller,node}

hostname node
ip link set lo up
# Slurm resolves its host only if a device other than loopback has an address.
ip link add veth0 type veth peer name veth1
ip address add 127.1.0.1/32 dev veth0
ip link set veth0 up
ip link set veth1 up
printf '127.0.0.1 localhost\n127.1.0.1 node\n' >"$state/hosts"
mount --bind "$state/hosts" /etc/hosts

cat >"$state/conf/slurm.conf" <<END
ClusterName=test
SlurmctldHost=node
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MinJobAge=3600
ReturnToService=2
NodeName=node CPUs=8 RealMemory=16000 State=UNKNOWN
PartitionName=all Nodes=node Default=YES MaxTime=INFINITE State=UP
END
mount --bind "$state/conf" /etc/slurm

mungekey --create --keyfile "$state/munge.key"
munged --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munged.pid" --log-file "$state/munged.log" --seed-file "$state/munged.seed"
slurmctld
slurmd
for _ in $(seq 30); do
    [ "$(sinfo --noheader --format %T 2>/dev/null)" = idle ] && break
    sleep 1
done
[ "$(sinfo --noheader --format %T)" = idle ] || { tail "$state"/*.log; exit 1; }

"$@"
