package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/saddleopt/saddle/internal/sys/atomicfile"
)

// checkOutputs finds, before the solve, the files that could not be written after it or that would overwrite each other.
func (j *job) checkOutputs() error {
	c := j.config
	files := []struct{ role, path string }{
		{"model", j.path}, {"solution", j.solPath}, {"trace", c.Trace}, {"checkpoint", c.Checkpoint}, {"output_file", c.OutputFile},
	}
	for k, file := range files {
		for _, other := range files[:k] {
			if file.path != "" && other.path != "" && sameFile(file.path, other.path) {
				return fmt.Errorf("%s cannot be both the %s and the %s", file.path, other.role, file.role)
			}
		}
	}
	if j.solPath == "" || !isFile(j.path) { // a missing model has its own error
		return nil
	}
	return atomicfile.CheckWritable(j.solPath)
}

// sameFile reports whether two paths lead to one regular file, or would once it is made.
func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return first.Mode().IsRegular() && os.SameFile(first, second)
	}
	return filepath.Clean(a) == filepath.Clean(b)
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}
