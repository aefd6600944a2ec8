#!/usr/bin/env bash
# Runs pipelines/slurm.sh on a real one-node Slurm of its own on 127.0.0.1, with more shards than
# one array holds. It requeues a running task, and compares the merged report with a single run's:
# of tiles, and of a network in regions.
set -euo pipefail

repository=$(realpath "$(dirname "$0")/../..")
work=$(mktemp -d)
chmod 755 "$work"
cd "$work"
export SLURM_CONF=$work/slurm.conf PATH=$PATH:/usr/sbin
daemons=()

stop() {
    local status=$?
    ((status == 0)) || tail -n 15 ./*.log >&2 || true
    timeout 10 scancel --user="$(id -un)" 2>/dev/null || true
    ((${#daemons[@]} == 0)) || kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$work"
}
trap stop EXIT

wait_until() {
    for _ in $(seq 1800); do
        "$@" 2>/dev/null && return
        sleep 0.1
    done
    echo "gave up waiting for: $*" >&2
    return 1
}
node_is_idle() { [[ $(sinfo --noheader --format=%t) == idle ]]; }
queue_is_empty() { local jobs; jobs=$(squeue --noheader) && [[ -z $jobs ]]; }
task_is_pending() { [[ $(squeue --noheader --jobs="$1" --format=%T) == PENDING ]]; }
search_has_begun() { grep -q '4 of 7, improving' watchtower-*_*.log; }
first_shard_is_at_work() { compgen -G 'sharded/.cache/v1/work/*/1?' >/dev/null && test -e sharded/.cache/v1/shards/0-of-3; }

cat >slurm.conf <<CONF
ClusterName=watchtower
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=26817
SlurmdPort=26818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthType=auth/munge
AuthInfo=socket=$work/munge.socket,cred_expire=5
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
MaxArraySize=2
NodeName=localhost NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
mkdir state spool archive
(umask 077 && head -c 128 /dev/urandom >munge.key)
munged --foreground --force --key-file="$work/munge.key" --socket="$work/munge.socket" \
    --pid-file="$work/munged.pid" --seed-file="$work/munged.seed" >munged.log 2>&1 &
daemons+=($!)
wait_until test -S munge.socket
slurmctld -D >slurmctld.log 2>&1 &
daemons+=($!)
slurmd -D -N localhost >slurmd.log 2>&1 &
daemons+=($!)

# One survey of many blocks, so that a task is still at work when it is requeued, and a small one.
gdal_translate -q -outsize 1300% 1300% -r cubic -ot Float32 "$repository/sample_rasters/jacksboro_dem.tif" archive/large.tif
cp "$repository/sample_rasters/synthetic_dem.tif" "archive/it's small.tif"
for name in single sharded; do
    printf '[input]\ndem = "archive/*.tif"\nerror = 0.5\n[tiles]\n[output]\ndir = "%s"\nformats = ["csv", "parquet"]\n' \
        "$name" >"$name run.toml"
done
"$WATCHTOWER" run "single run.toml" --quiet

wait_until node_is_idle
array=$("$repository/pipelines/slurm.sh" "sharded run.toml" 3 | sed -n '1s/^array //p')
wait_until first_shard_is_at_work
scontrol requeue "${array}_0"
wait_until task_is_pending "${array}_0"
scontrol update JobId="${array}_0" StartTime=now
wait_until queue_is_empty

grep -q 'DUE TO JOB REQUEUE' "watchtower-${array}_0.log"
[[ $(grep -c '^Shard 0/3 solved' "watchtower-${array}_0.log") == 1 ]]
cmp single/towers.csv sharded/towers.csv
cmp single/towers.parquet sharded/towers.parquet

# One survey's regions, in stages that wait for each other. A task is requeued in the midst of the search.
for name in alone staged; do
    printf '[input]\ndem = "archive/large.tif"\nerror = 0.5\nbbox = [-84.30, 36.55, -84.22, 36.63]\n[cover]\nmax_height = 20\nrange = 450\nregion_size = 520\neffort = 0.5\n[output]\ndir = "%s"\nformats = ["csv", "html"]\n' \
        "$name" >"$name.toml"
done
"$WATCHTOWER" run alone.toml --quiet
mapfile -t arrays < <("$repository/pipelines/slurm.sh" staged.toml 2 | sed -n 's/^array //p')
((${#arrays[@]} == 8))
[[ $(scontrol show job "${arrays[7]}") == *Dependency=afterany:${arrays[6]}* ]]
wait_until search_has_begun
task=$(grep -l '4 of 7, improving' watchtower-*_*.log | sed -n '1s/watchtower-\(.*\)\.log/\1/p')
scontrol requeue "$task"
wait_until task_is_pending "$task"
scontrol update JobId="$task" StartTime=now
wait_until queue_is_empty
grep -q 'DUE TO JOB REQUEUE' "watchtower-$task.log"
cmp alone/cover.csv staged/cover.csv
cmp alone/cover.html staged/cover.html

# A file's own threads decide both what is asked of Slurm and what is run.
cat >announce <<'SCRIPT'
#!/bin/sh
echo "on $SLURM_CPUS_PER_TASK CPUs: $*"
SCRIPT
chmod +x announce
{ echo 'threads = 2' && cat "single run.toml"; } >threads.toml
array=$(WATCHTOWER=$work/announce "$repository/pipelines/slurm.sh" threads.toml 1 | sed -n 's/^array //p')
wait_until queue_is_empty
grep -q '^on 2 CPUs: run .* --threads 2 --shard 0/1$' "watchtower-${array}_0.log"

# A dependency and a throttle are the shards' alone, and a whole node gives all its CPUs.
held=$(sbatch --parsable --hold --output=/dev/null --wrap=true)
jobs=$(WATCHTOWER=$work/announce "$repository/pipelines/slurm.sh" "single run.toml" 3 -d "afterok:$held" --array=%1 --exclusive)
read -r first second merge < <(cut -d ' ' -f 2 <<<"$jobs" | paste -s)
[[ $(scontrol show job "$first") == *ArrayTaskThrottle=1*Dependency=afterok:$held* ]]
[[ $(scontrol show job "$second") == *Dependency=afterany:$first* ]]
[[ $(scontrol show job "$merge") == *Dependency=afterany:$first*afterany:$second* ]]
scontrol release "$held"
wait_until queue_is_empty
[[ $(cat watchtower-{"$first","$second"}_*.log "watchtower-merge-$merge.log" | grep -c -e '--threads 2') == 4 ]]
if "$repository/pipelines/slurm.sh" "single run.toml" 3 --array=1-2 2>/dev/null; then exit 1; fi
echo "Slurm: three shards, one requeued, gave the single run's $(($(wc -l <single/towers.csv) - 1)) rows, and two gave its $(($(wc -l <alone/cover.csv) - 1)) towers."
