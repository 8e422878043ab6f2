#!/bin/bash
# Usage: sbatch -c CPUS [OPTION ...] jobs/multi_node.sbatch [ARGUMENT of sim run ...]
# Submit it with `sim` on PATH. Options given to sbatch win over those below.
# SIM_HEAD_HOST, if set, is the address at which the other nodes reach the first.
#SBATCH --job-name=multiperturb
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --no-kill
#SBATCH --requeue
#SBATCH --open-mode=append
set -u

sim=$(command -v sim) || { echo "sim is not on PATH; activate its environment" >&2; exit 2; }
python=$(dirname "$(realpath "$sim")")/python
[[ -x $python ]] || python=python3
node=("$python" -P -m sim.cluster.node)
head='' workers='' sweep=''

is_running() { [[ $1 ]] && kill -0 "$1" 2>/dev/null; }

clean_up() {
    trap '' TERM INT
    is_running "$head" && kill -TERM "$head"
    # Workers tidy up and leave once the head has gone. A signal to srun would kill them outright.
    local deadline=$((SECONDS + 25))
    while is_running "$workers" && ((SECONDS < deadline)); do sleep 0.2; done
    is_running "$workers" && kill -TERM "$workers"
    wait
    rm -rf "$scratch"
}

scratch=$(mktemp -d "${SLURM_TMPDIR:-${TMPDIR:-/tmp}}/sim-XXXXXX") || exit
trap clean_up EXIT
trap 'if [[ $sweep ]]; then kill -TERM "$sweep" 2>/dev/null; else exit 143; fi' TERM INT

# srun hands the token on, so it is in no file and on no command line.
RAY_AUTH_TOKEN=$("$python" -c 'import secrets; print(secrets.token_hex(32))') || exit
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token

others=$((SLURM_JOB_NUM_NODES - 1))
host=127.0.0.1
if ((others)); then
    host=${SIM_HEAD_HOST:-$(sinfo --all -h -N -n "$SLURMD_NODENAME" -o %o | head -n 1)}
fi
TMPDIR=$scratch "${node[@]}" head --host "$host" --local-cache >"$scratch/address" &
head=$!
until [[ -s $scratch/address ]]; do
    is_running "$head" || { echo "Ray's head did not start" >&2; exit 1; }
    sleep 0.2
done
address=$(<"$scratch/address")

# The sweep does not wait for the workers: it takes each up as it joins, and outlives it.
if ((others)); then
    srun --nodes="$others" --ntasks="$others" --ntasks-per-node=1 --exclude="$SLURMD_NODENAME" \
        --whole --export=ALL --mpi=none --no-kill --kill-on-bad-exit=0 --wait=0 --label \
        "${node[@]}" join "$address" --local-cache &
    workers=$!
fi

# In the background, since bash would put off the trap until it had ended.
TMPDIR=$scratch NUMBA_CACHE_DIR=${NUMBA_CACHE_DIR:-$scratch/kernels} \
    "$sim" run cluster=existing "cluster.address='$address'" "$@" &
sweep=$!
while is_running "$sweep"; do wait "$sweep"; done
wait "$sweep"
