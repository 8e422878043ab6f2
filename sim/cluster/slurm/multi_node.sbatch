#!/bin/bash
# A sweep on a Ray that spans the job's nodes.
# SIM_HEAD_HOST, if set, is the address at which the other nodes reach the first.
# Usage: sbatch -N NODES -c CPUS [OPTION ...] multi_node.sbatch [ARGUMENT of sim run ...]
# Options given to sbatch win over those below.
#SBATCH --job-name=multiperturb
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --no-kill
#SBATCH --requeue
#SBATCH --open-mode=append

# Submit with `sim` on PATH, or load your modules and activate its environment here.
command -v sim >/dev/null || { echo "sim is not on PATH; activate its environment" >&2; exit 2; }
exec sim in-job multi_node "$@"
