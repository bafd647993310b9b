// Package funclib loads libraries of imported functions that were written for the
// AMPL Solver Library (ASL), as David Gay's "Hooking Your Solver to AMPL" describes them.
//
// Loading needs cgo and Unix. In any other build, a call of such a function is an error that says so.
package funclib

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

const (
	defaultLibrary = "amplfunc.dll" // on every system
	noLibraries    = "-"
)

// Libraries is an ampl.Importer. It loads nothing until a model calls a function.
// From then on it serves one goroutine, which must call Close.
type Libraries struct {
	names []string
	loader
}

// New chooses libraries as ASL does: those of the -i flags, or else of $ampl_funclibs, or else of
// $AMPLFUNC, or else amplfunc.dll in the current folder. Without flags, those of $PYOMO_AMPLFUNC are added.
func New(getenv func(string) string, flags ...string) *Libraries {
	lists := flags
	if len(lists) == 0 {
		lists = []string{cmp.Or(getenv("ampl_funclibs"), getenv("AMPLFUNC")), getenv("PYOMO_AMPLFUNC")}
	}
	l := new(Libraries)
	for _, list := range lists {
		if list == noLibraries {
			return l
		}
		for _, name := range split(list) {
			if !slices.Contains(l.names, name) {
				l.names = append(l.names, name)
			}
		}
	}
	if l.names == nil {
		if _, err := locate(defaultLibrary); err == nil {
			l.names = []string{defaultLibrary}
		}
	}
	return l
}

// split returns the names in a list. Each is in quotes, or else runs to the end of its line.
func split(list string) (names []string) {
	for {
		list = strings.TrimLeftFunc(list, func(r rune) bool { return r <= ' ' })
		if list == "" {
			return names
		}
		name := list
		if quote := list[:1]; quote == `"` || quote == "'" {
			name, list, _ = strings.Cut(list[1:], quote)
		} else if end := strings.IndexFunc(list, func(r rune) bool { return r < ' ' }); end >= 0 {
			name, list = strings.TrimRight(list[:end], " "), list[end:]
		} else {
			name, list = strings.TrimRight(list, " "), ""
		}
		if name != "" {
			names = append(names, name)
		}
	}
}

// locate returns the absolute path of a library, which the system's own search must not replace.
// A folder stands for its amplfunc.dll, and lib.so, lib_32.so and lib_64.so for whichever suits this program.
func locate(name string) (string, error) {
	if info, err := os.Stat(name); err == nil && info.IsDir() {
		name = filepath.Join(name, defaultLibrary)
	}
	ending := filepath.Ext(name)
	stem := strings.TrimSuffix(name, ending)
	plain := strings.TrimSuffix(strings.TrimSuffix(stem, "_32"), "_64")
	candidates := []string{plain + ending, plain + "_" + strconv.Itoa(strconv.IntSize) + ending}
	if plain != stem {
		slices.Reverse(candidates)
	}
	for _, path := range append(candidates, name) {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			return filepath.Abs(path)
		}
	}
	return "", fmt.Errorf("the library %s is not found", name)
}
