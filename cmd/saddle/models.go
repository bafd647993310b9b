package main

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/saddleopt/saddle/ampl"
)

// modelFile is a model of a batch.
type modelFile struct {
	path string // as given
	real string // the same for every path that leads to the file

	// order is the real folder and the given name, so that the shards do not depend on how a folder is named.
	order string
}

func newModelFile(path string) modelFile {
	return modelFile{path, realPath(path), filepath.Join(realPath(filepath.Dir(path)), filepath.Base(path))}
}

// findModels returns the files, and the .nl and .nl.gz files below the folders, sorted and each once.
// It notes whatever it leaves out that the user may have meant.
func findModels(paths []string, note func(string)) ([]modelFile, error) {
	var models []modelFile
	var empty []string
	for _, path := range paths {
		if !isFolder(path) {
			models = append(models, newModelFile(filepath.Clean(path))) // one that is missing gets a line that says so
			continue
		}
		found, err := modelsBelow(path, note)
		if err != nil {
			return nil, err
		}
		if found == nil {
			empty = append(empty, path)
		}
		models = append(models, found...)
	}
	if empty != nil {
		err := fmt.Errorf("there is no .nl file in %s", strings.Join(empty, ", "))
		if models == nil {
			return nil, err
		}
		note(err.Error())
	}
	slices.SortStableFunc(models, func(a, b modelFile) int { return cmp.Compare(a.order, b.order) })
	distinct := withoutRepeats(models)
	if repeats := len(models) - len(distinct); repeats > 0 {
		note(fmt.Sprintf("%d of the %d paths lead to a model that is already in the batch", repeats, len(models)))
	}
	return distinct, nil
}

func modelsBelow(folder string, note func(string)) (models []modelFile, err error) {
	err = filepath.WalkDir(folder+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || entry.IsDir():
		case entry.Type()&fs.ModeSymlink != 0 && isFolder(path):
			note(fmt.Sprintf("%s is a link to a folder, and is searched only if you name it", path))
		case ampl.Stub(path) != path:
			models = append(models, newModelFile(path))
		}
		return err
	})
	return models, err
}

func withoutRepeats(models []modelFile) (distinct []modelFile) {
	seen := map[string]bool{}
	for _, model := range models {
		if !seen[model.real] {
			distinct = append(distinct, model)
		}
		seen[model.real] = true
	}
	return distinct
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// realPath returns an absolute path without links. The file need not exist.
func realPath(path string) string {
	path = filepath.Clean(path)
	if strings.HasPrefix(path, "..") { // Abs would climb from the shell's name for this folder, which may be a link
		path = filepath.Join(realPath("."), path)
	}
	absolute, err := filepath.Abs(path)
	if err != nil {
		return path
	}
	if resolved, err := filepath.EvalSymlinks(absolute); err == nil {
		return resolved
	}
	if parent := filepath.Dir(absolute); parent != absolute {
		return filepath.Join(realPath(parent), filepath.Base(absolute))
	}
	return absolute
}

// pathFrom returns the way from a real folder to a real path, which holds when the two are moved together.
func pathFrom(folder, path string) string {
	if relative, err := filepath.Rel(folder, path); err == nil {
		path = relative
	}
	return filepath.ToSlash(path)
}
