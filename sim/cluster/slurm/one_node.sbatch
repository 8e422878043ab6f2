#!/bin/bash
# A sweep on one node.
# Usage: sbatch -c CPUS [OPTION ...] one_node.sbatch [ARGUMENT of sim run ...]
# Options given to sbatch win over those below.
#SBATCH --job-name=multiperturb
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --requeue
#SBATCH --open-mode=append

# Submit with `sim` on PATH, or load your modules and activate its environment here.
command -v sim >/dev/null || { echo "sim is not on PATH; activate its environment" >&2; exit 2; }
exec sim in-job one_node "$@"
