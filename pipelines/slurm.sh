#!/usr/bin/env bash
# Submits a pipeline as an array of shards, and a merge that waits for them. Where a network is planned in
# regions, there is an array for each stage, and each waits for the one before.
#
#   pipelines/slurm.sh PIPELINE.toml SHARDS [SBATCH OPTION...]
#
# The options go to both jobs, such as --cpus-per-task=8 --time=4:00:00, except for two. A
# --dependency holds back the shards, and --array=%4 runs at most four of them at once. Logs go to
# the present folder. Each job asks for as many CPUs as the file's `threads`, and a file with none
# gets as many threads as the job has CPUs. WATCHTOWER names the binary if it is not on the path.
set -euo pipefail

if (($# < 2)) || [[ ! $2 =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: $0 PIPELINE.toml SHARDS [SBATCH OPTION...]" >&2
    exit 2
fi
pipeline=$(realpath -e -- "$1")
shards=$2
shift 2
binary=$(command -v "${WATCHTOWER:-watchtower}") || {
    echo "watchtower is not on the path; set WATCHTOWER to the binary" >&2
    exit 2
}
binary=$(realpath -- "$binary")

# Dropping NULs, and all else that is not ASCII, reads UTF-16 and byte-order marks too.
threads=$(tr -cd '\n\r\t -~' <"$pipeline" | tr '\r' '\n' |
    sed -nE '/^\s*\[/q; s/^\s*"?threads"?\s*=\s*\+?([0-9]+).*/\1/Ip')
options=(${threads:+"--cpus-per-task=$threads"})

# sbatch keeps the last of a repeated option, so these two would undo the script's own.
dependency=
indices=${SBATCH_ARRAY_INX:-}
unset SBATCH_ARRAY_INX
while (($#)); do
    case $1 in
    --dep*=*) dependency=${1#*=} ;;
    --dep* | -d) dependency=${2:?$1 needs a value} && shift ;;
    -d*) dependency=${1#-d} ;;
    --ar*=*) indices=${1#*=} ;;
    --ar* | -a) indices=${2:?$1 needs a value} && shift ;;
    -a*) indices=${1#-a} ;;
    *) options+=("$1") ;;
    esac
    shift
done
if [[ ! $indices =~ ^(0-$((shards - 1)))?(%[1-9][0-9]*)?$ ]]; then
    echo "--array=$indices would not run each of the $shards shards; to run at most four at once, write --array=%4" >&2
    exit 2
fi
throttle=${BASH_REMATCH[2]}

# An array's indices must be below MaxArraySize, and its tasks no more than max_array_tasks.
per_array=$({ scontrol show config || true; } | grep -oE '(^MaxArraySize *= *|max_array_tasks=)[0-9]+' |
    grep -oE '[0-9]+$' | sort -n | head -n 1) || per_array=1001
if ((per_array == 0)); then
    echo "this cluster has job arrays turned off (MaxArraySize is 0); submit each shard with sbatch" >&2
    exit 2
fi

# A file that cannot be read yet, as behind a --dependency, is left for the jobs to judge.
rounds=$("$binary" rounds "$pipeline" --quiet) || true
[[ $rounds =~ ^[1-9][0-9]*$ ]] || rounds=1

# Paths go in as arguments, never as script text.
for ((round = 0; round < rounds; round++)); do
    arrays=
    for ((first = 0; first < shards; first += per_array)); do
        count=$((shards - first < per_array ? shards - first : per_array))
        array=$(sbatch --parsable --job-name=watchtower --array="0-$((count - 1))$throttle" --requeue --open-mode=append \
            --output='watchtower-%A_%a.log' ${dependency:+"--dependency=$dependency"} "${options[@]}" \
            /dev/stdin "$binary" "$pipeline" "$threads" "$first" "$shards" <<'SHARD'
#!/bin/sh
exec "$1" run "$2" --threads "${3:-${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}}" --shard "$(($4 + SLURM_ARRAY_TASK_ID))/$5"
SHARD
        )
        echo "array ${array%%;*}"
        arrays+=:${array%%;*}
        # A throttle holds for one array, so they take turns.
        [[ -z $throttle ]] || dependency=afterany:${array%%;*}
    done
    dependency=afterany$arrays
done

# Not afterok: a shard exits 1 for one bad survey. The merge itself refuses unfinished work.
merge=$(sbatch --parsable --job-name=watchtower-merge --dependency="afterany$arrays" \
    --output='watchtower-merge-%j.log' "${options[@]}" /dev/stdin "$binary" "$pipeline" "$threads" <<'MERGE'
#!/bin/sh
exec "$1" merge "$2" --threads "${3:-${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}}"
MERGE
)
echo "merge ${merge%%;*}"
