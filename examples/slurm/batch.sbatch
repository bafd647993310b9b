#!/bin/bash
# Solves a folder of models in eight tasks, each of which requeues itself until its share is finished.
#
#     sbatch batch.sbatch FOLDER [key=value ...]
#
#SBATCH --array=0-7
#SBATCH --cpus-per-task=4
#SBATCH --mem=16G
#SBATCH --time=02:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

saddle batch "$@" --out "results-$SLURM_ARRAY_TASK_ID.jsonl" --jobs "$SLURM_CPUS_PER_TASK" \
	checkpoint=checkpoints memory_limit=3500 &
batch=$!
trap 'kill -USR1 $batch' USR1
wait $batch
code=$?
if [ $code -gt 128 ]; then # the signal ended the wait, and the batch is still saving
	wait $batch
	code=$?
fi
if [ $code -eq 6 ]; then
	exec scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
exit $code
