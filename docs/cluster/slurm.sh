#!/usr/bin/env bash
# Align a study in shards on Slurm:  slurm.sh RUNS SHARDS STUDY [options of `shard fit`]
# Submits three jobs, each waiting for the last: fit and split, an array that links, and the merge.
# Prints the merge's job ID. Set SBATCH_PARTITION, SBATCH_TIMELIMIT, SBATCH_MEM_PER_NODE and so on
# as your cluster needs. After a failure, run it again.
set -euo pipefail
(($# >= 3)) || { sed -n 2p "$0" >&2; exit 2; }

export RUNS=$1 SHARDS=$2 STUDY=$3 WORK=${WORK:-work} PEAKALIGN=${PEAKALIGN:-peakalign}
export PLAN=$WORK/plan.parquet SPLIT=$WORK/split-$SHARDS LINKED=$WORK/linked-$SHARDS
shift 3
mkdir -p "$LINKED" "$WORK/logs"

submit() {
  sbatch --parsable --export=ALL --kill-on-invalid-dep=yes --output="$WORK/logs/%x-%j.log" "$@" |
    cut -d';' -f1
}

split=$(submit --job-name=peakalign-split --cpus-per-task="${CPUS:-2}" /dev/stdin "$@" <<'JOB'
#!/usr/bin/env bash
set -e
$PEAKALIGN shard fit "$RUNS" "$@" -o "$PLAN"
$PEAKALIGN shard split "$RUNS" --plan "$PLAN" --shards "$SHARDS" --into "$SPLIT"
JOB
)

link=$(submit --job-name=peakalign-link --dependency="afterok:$split" --array="1-$SHARDS" <<'JOB'
#!/usr/bin/env bash
shard=shard-$SLURM_ARRAY_TASK_ID.parquet
exec $PEAKALIGN shard link "$SPLIT/$shard" --plan "$PLAN" -o "$LINKED/$shard"
JOB
)

submit --job-name=peakalign-merge --dependency="afterok:$link" <<'JOB'
#!/usr/bin/env bash
exec $PEAKALIGN shard merge "$LINKED" --plan "$PLAN" -o "$STUDY"
JOB
