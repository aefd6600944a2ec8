#!/usr/bin/env bash
# Submits a pipeline as an array of shards, and a merge that waits for them.
#
#   pipelines/slurm.sh PIPELINE.toml SHARDS [SBATCH OPTION...]
#
# The options go to both jobs, such as --cpus-per-task=8 --time=4:00:00. Logs go to the present
# folder. WATCHTOWER names the binary if it is not on the path.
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

# Paths go in as arguments, never as script text.
array=$(sbatch --parsable --job-name=watchtower --array="0-$((shards - 1))" --requeue --open-mode=append \
    --output='watchtower-%A_%a.log' "$@" /dev/stdin "$binary" "$pipeline" "$shards" <<'SHARD'
#!/bin/sh
exec "$1" run "$2" --shard "$SLURM_ARRAY_TASK_ID/$3" --threads "${SLURM_CPUS_PER_TASK:-1}"
SHARD
)
array=${array%%;*}

# Not afterok: a shard exits 1 for one bad survey. The merge itself refuses unfinished work.
merge=$(sbatch --parsable --job-name=watchtower-merge --dependency="afterany:$array" \
    --output='watchtower-merge-%j.log' "$@" /dev/stdin "$binary" "$pipeline" <<'MERGE'
#!/bin/sh
exec "$1" merge "$2" --threads "${SLURM_CPUS_PER_TASK:-1}"
MERGE
)
echo "array $array"
echo "merge ${merge%%;*}"
