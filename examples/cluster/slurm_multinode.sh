#!/bin/bash
# One Ray cluster across the nodes of a job: sbatch slurm_multinode.sh cec2017
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --mem-per-cpu=1G
#SBATCH --time=04:00:00
#SBATCH --signal=B:TERM@120
set -euo pipefail

RAY_AUTH_TOKEN="$(python3 -c 'import secrets; print(secrets.token_hex(32))')"
export RAY_AUTH_TOKEN RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9
export NUMBA_CACHE_DIR="/tmp/manyfront-$USER"
head="$(hostname -s)" port="$((20000 + SLURM_JOB_ID % 10000))"
node=(--block --num-cpus="$SLURM_CPUS_PER_TASK" --num-gpus=0 --object-store-memory=2000000000
      --min-worker-port=0 --max-worker-port=0)

# Slurm ends these steps with the job, and touches nobody else's Ray.
srun --nodes=1 --ntasks=1 --nodelist="$head" ray start --head --port="$port" \
    --include-dashboard=false --temp-dir="/tmp/ray-$SLURM_JOB_ID" "${node[@]}" &
for _ in $(seq 120); do (: < "/dev/tcp/$head/$port") 2> /dev/null && break; sleep 1; done
sleep 10
if ((SLURM_JOB_NUM_NODES > 1)); then
    others="$((SLURM_JOB_NUM_NODES - 1))"
    srun --nodes="$others" --ntasks="$others" --exclude="$head" ray start --address="$head:$port" "${node[@]}" &
fi

# The pool grows as the other nodes join.
exec manyfront run "$@" --address "$head:$port"
