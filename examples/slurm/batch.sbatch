#!/bin/bash
# Solves a folder of models in eight shards. Each task solves one, and requeues itself until that is finished.
#
#     sbatch batch.sbatch FOLDER [--retry STATUS,...] [key=value ...]
#     sbatch --array=3 batch.sbatch FOLDER                  # only shard 3 of the eight
#     SHARDS=32 sbatch --array=0-31 batch.sbatch FOLDER     # another number of shards
#
#SBATCH --array=0-7
#SBATCH --cpus-per-task=4
#SBATCH --mem=16G
#SBATCH --time=02:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

# The number of shards is not taken from the array, which is smaller when only some tasks are submitted again.
shard=$SLURM_ARRAY_TASK_ID/${SHARDS:-8}

saddle batch checkpoint=checkpoints memory_limit=3500 --jobs "$SLURM_CPUS_PER_TASK" "$@" \
	--shard "$shard" --out "results-$SLURM_ARRAY_TASK_ID.jsonl" &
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
