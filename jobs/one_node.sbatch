#!/bin/bash
# Usage: sbatch -c CPUS [OPTION ...] jobs/one_node.sbatch [ARGUMENT of sim run ...]
# Submit it with `sim` on PATH. Options given to sbatch win over those below.
#SBATCH --job-name=multiperturb
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --requeue
#SBATCH --open-mode=append
set -u

scratch=$(mktemp -d "${SLURM_TMPDIR:-${TMPDIR:-/tmp}}/sim-XXXXXX") || exit
trap 'rm -rf "$scratch"' EXIT
# On a shared file system, numba's cache is slow and not safe to write from several nodes.
export TMPDIR=$scratch NUMBA_CACHE_DIR=${NUMBA_CACHE_DIR:-$scratch/kernels}

# The sweep reads the allocation, and gives its Ray free ports and a token of its own.
# It runs in the background, since bash would put off the trap until it had ended.
sim run "$@" &
sweep=$!
trap 'kill -TERM "$sweep" 2>/dev/null' TERM INT
while kill -0 "$sweep" 2>/dev/null; do wait "$sweep"; done
wait "$sweep"
