#!/bin/bash
# One shard of a campaign for each task of a job array: sbatch slurm_array.sh cec2017
# Submit it again to finish shards that met the time limit. Then: manyfront merge shards/* --out results/cec2017
#SBATCH --array=1-20
#SBATCH --cpus-per-task=8
#SBATCH --mem-per-cpu=1G
#SBATCH --time=02:00:00
set -euo pipefail

export NUMBA_CACHE_DIR="${NUMBA_CACHE_DIR:-${TMPDIR:-/tmp}/manyfront-$USER}"   # a local disk, not the shared home
# Slurm's own count would change if only some tasks were submitted again.
shards="${SHARDS:-20}"
# With exec, Slurm's SIGTERM reaches manyfront, which saves and exits.
exec manyfront run "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards" --out "shards/$SLURM_ARRAY_TASK_ID"
