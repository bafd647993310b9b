// Package collection reads folders of .nl models.
package collection

import (
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
)

// Name returns a model's name: that of its file, without the endings and with single spaces.
func Name(path string) string {
	name := filepath.Base(path)
	stub := name[:strings.LastIndex(name, ".nl")]
	return strings.Join(strings.Fields(stub), " ")
}

// List returns the .nl, .nl.gz and .nl.xz files of a folder whose names match a regular expression.
func List(folder, match string) (paths []string, err error) {
	wanted, err := regexp.Compile(match)
	if err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	isModel := regexp.MustCompile(`\.nl(\.gz|\.xz)?$`)
	for _, entry := range entries {
		if isModel.MatchString(entry.Name()) && wanted.MatchString(Name(entry.Name())) {
			paths = append(paths, filepath.Join(folder, entry.Name()))
		}
	}
	if len(paths) == 0 {
		return nil, fmt.Errorf("%s has no .nl, .nl.gz or .nl.xz file that matches", folder)
	}
	return paths, nil
}

// Unpack returns the content of a model's file.
func Unpack(path string) (string, error) {
	unpacker := map[string]string{".gz": "gzip", ".xz": "xz"}[filepath.Ext(path)]
	if unpacker == "" {
		content, err := os.ReadFile(path)
		return string(content), err
	}
	content, err := exec.Command(unpacker, "-dc", "--", path).Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w", unpacker, err)
	}
	return string(content), nil
}

// Random returns a generator that depends only on the seed and the model's name, and so not on what else is run.
func Random(name string, seed uint64) *rand.Rand {
	hash := fnv.New64()
	hash.Write([]byte(name))
	return rand.New(rand.NewPCG(seed, hash.Sum64()))
}

// Each calls visit with every path and its index, so many at a time.
func Each(paths []string, jobs int, visit func(k int, path string)) {
	turns := make(chan struct{}, jobs)
	var running sync.WaitGroup
	for k, path := range paths {
		turns <- struct{}{}
		running.Go(func() {
			defer func() { <-turns }()
			visit(k, path)
		})
	}
	running.Wait()
}
