#!/bin/bash
# Usage: sbatch runs/rfem.slurm MODEL.toml OUT [options of `slopefield rfem`]
# If the time runs out, submit the same line again: the run goes on from what is stored.
#SBATCH --job-name=slopefield
#SBATCH --ntasks=32
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
set -euo pipefail

# Load the site's Python and MPI here. The environment needs the `mpi` extra, not `mpich`.
# module load python openmpi
source "${SLOPEFIELD_VENV:-.venv}/bin/activate"

model=$1 out=$2
shift 2
srun slopefield rfem "$model" --out "$out" -n 5000 "$@"
