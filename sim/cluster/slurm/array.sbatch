#!/bin/bash
# Each task computes a part of a sweep, and the last to finish merges them into out.
# Usage: sbatch --array=1-PARTS -c CPUS [OPTION ...] array.sbatch [ARGUMENT of sim run ...]
# Options given to sbatch win over those below.
#SBATCH --job-name=multiperturb
#SBATCH --array=1-8
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --requeue
#SBATCH --open-mode=append

# Submit with `sim` on PATH, or load your modules and activate its environment here.
command -v sim >/dev/null || { echo "sim is not on PATH; activate its environment" >&2; exit 2; }
exec sim in-job array "$@"
