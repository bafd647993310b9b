package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/saddleopt/saddle/ampl"
)

// shard reads i/n from the flag, or else from a Slurm job array.
func (p process) shard(flag string) (index, count int, err error) {
	if task := p.getenv("SLURM_ARRAY_TASK_ID"); flag == "" && task != "" {
		var id, first, last, step int
		array := func(name string) string { return p.getenv("SLURM_ARRAY_TASK_" + name) }
		text := strings.Join([]string{task, array("MIN"), array("MAX"), cmp.Or(array("STEP"), "1"), array("COUNT")}, " ")
		_, err := fmt.Sscan(text, &id, &first, &last, &step, &count)
		if err != nil || step < 1 || id < first || id > last || (last-first)/step+1 != count {
			return 0, 0, errors.New("the Slurm array is not an even range; give --shard i/n")
		}
		return (id - first) / step, count, nil
	}
	i, n, _ := strings.Cut(cmp.Or(flag, "0/1"), "/")
	index, errIndex := strconv.Atoi(i)
	count, errCount := strconv.Atoi(n)
	if errIndex != nil || errCount != nil || index < 0 || index >= count {
		return 0, 0, fmt.Errorf("--shard must be i/n with i from 0 to n-1, not %q", flag)
	}
	return index, count, nil
}

func share(models []string, index, count int) (own []string) {
	for i, model := range models {
		if i%count == index {
			own = append(own, model)
		}
	}
	return own
}

// findModels returns the files, and the .nl and .nl.gz files below the folders, sorted.
func findModels(paths []string) (models []string, err error) {
	for _, path := range paths {
		if info, err := os.Stat(path); err != nil || !info.IsDir() {
			models = append(models, filepath.Clean(path)) // one that is missing gets a line that says so
			continue
		}
		err := filepath.WalkDir(path+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() && ampl.Stub(path) != path {
				models = append(models, path)
			}
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	if models == nil {
		return nil, fmt.Errorf("there is no .nl file in %s", strings.Join(paths, ", "))
	}
	slices.Sort(models)
	return slices.Compact(models), nil
}
