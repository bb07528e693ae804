#!/bin/bash
#SBATCH --job-name=regime-batch
#SBATCH --array=0-9
#SBATCH --cpus-per-task=4
#SBATCH --time=01:00:00
#SBATCH --output=regime-batch-%A_%a.log
#
# Runs one shard of `regime batch` in each array task. The arguments are those of `regime batch`,
# and the data and the --out folder must be on a file system that every node sees.
#
#   sbatch batch.sbatch rates.csv --all-columns --model garch,gjr --out study
#   regime merge study
#
# If merge names a missing task, submit that one alone, with the same arguments:
#
#   sbatch --array=7 batch.sbatch rates.csv --all-columns --model garch,gjr --out study
#
# Set REGIME to the path of the command where it is not on the nodes' PATH.

# With exec, Slurm's signal to stop reaches the command itself.
exec "${REGIME:-regime}" batch "$@" --threads "${SLURM_CPUS_PER_TASK:-1}"
