package main

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// shard is every count-th model, from the index-th.
type shard struct{ index, count int }

func (s shard) String() string { return fmt.Sprintf("%d/%d", s.index, s.count) }

func parseShard(text string) (shard, error) {
	i, n, _ := strings.Cut(text, "/")
	index, errIndex := strconv.Atoi(i)
	count, errCount := strconv.Atoi(n)
	if errIndex != nil || errCount != nil || index < 0 || index >= count {
		return shard{}, fmt.Errorf("--shard must be i/n with i from 0 to n-1, not %q", text)
	}
	return shard{index, count}, nil
}

func (s shard) of(models []modelFile) (own []modelFile) {
	for i, model := range models {
		if i%s.count == s.index {
			own = append(own, model)
		}
	}
	return own
}

func (p process) slurmTask() string { return p.getenv("SLURM_ARRAY_TASK_ID") }

// chooseShard returns the shard of a batch of so many models, and words that say where it is from.
// The flag is the zero shard if it was not given, and so is earlier if this task has no lines yet.
func (p process) chooseShard(flag, earlier shard, models int) (s shard, source string, err error) {
	all := shard{0, 1}
	switch {
	case flag != shard{}:
		return flag, "from --shard", nil
	case p.slurmTask() == "":
		return all, "", nil
	case models == 1: // each task names a model of its own
		return all, "as a Slurm array does not share out a single model", nil
	}
	s, err = p.arrayShard()
	if earlier.count > s.count { // only a part of the array was submitted again
		return earlier, "as in this Slurm task's earlier results", nil
	}
	return s, "from the Slurm array (--shard 0/1 takes all)", err
}

// arrayShard returns this task's place in its Slurm job array.
func (p process) arrayShard() (shard, error) {
	var id, first, last, step, count int
	array := func(name string) string { return p.getenv("SLURM_ARRAY_TASK_" + name) }
	text := strings.Join([]string{array("ID"), array("MIN"), array("MAX"), cmp.Or(array("STEP"), "1"), array("COUNT")}, " ")
	_, err := fmt.Sscan(text, &id, &first, &last, &step, &count)
	switch {
	case err != nil || step < 1 || id < first || id > last || (last-first)/step+1 != count:
		return shard{}, errors.New("the Slurm array is not an even range; give --shard i/n")
	case count == 1 && id > 1: // a whole array would start at 0 or 1
		return shard{}, fmt.Errorf("the Slurm array has only task %d, so the number of shards is unknown; give --shard i/n, or --shard 0/1 for all the models", id)
	}
	return shard{(id - first) / step, count}, nil
}
