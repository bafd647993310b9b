package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
)

// listing is what go list says of a package.
type listing struct {
	ImportPath, Dir, Export                      string
	GoFiles, CgoFiles, TestGoFiles, XTestGoFiles []string
	DepOnly                                      bool
	Module                                       struct{ Main bool }
}

// source is a package of this module. Its tests are parsed, and the rest is type-checked too.
type source struct {
	code, tests []*ast.File
	info        *types.Info
	wanted      bool // it was asked for, and is not just a dependency
}

// load returns the packages that the patterns name, and those of this module that they import.
func load(folder string, patterns []string) (*token.FileSet, []source, error) {
	listings, err := list(folder, patterns)
	if err != nil {
		return nil, nil, err
	}
	compiled := map[string]string{}
	for _, l := range listings {
		compiled[l.ImportPath] = l.Export
	}
	files := token.NewFileSet()
	open := func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) }
	// The compiler has accepted the code, so the only type errors are in uses of cgo.
	config := types.Config{FakeImportC: true, Importer: importer.ForCompiler(files, "gc", open), Error: func(error) {}}

	var packages []source
	for _, l := range listings {
		if !l.Module.Main {
			continue
		}
		p := source{wanted: !l.DepOnly}
		p.code, err = parse(files, l.Dir, slices.Concat(l.GoFiles, l.CgoFiles))
		if err != nil {
			return nil, nil, err
		}
		p.tests, err = parse(files, l.Dir, slices.Concat(l.TestGoFiles, l.XTestGoFiles))
		if err != nil {
			return nil, nil, err
		}
		p.info = &types.Info{Types: map[ast.Expr]types.TypeAndValue{}, Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{}}
		config.Check(l.ImportPath, files, p.code, p.info)
		packages = append(packages, p)
	}
	return files, packages, nil
}

func list(folder string, patterns []string) ([]listing, error) {
	command := exec.Command("go", append([]string{"list", "-json", "-export", "-deps"}, patterns...)...)
	command.Dir, command.Stderr = folder, os.Stderr
	out, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("go list: %w", err)
	}
	var listings []listing
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		var l listing
		if err := decoder.Decode(&l); err != nil {
			return nil, err
		}
		listings = append(listings, l)
	}
	return listings, nil
}

func parse(files *token.FileSet, folder string, names []string) ([]*ast.File, error) {
	var parsed []*ast.File
	for _, name := range names {
		file, err := parser.ParseFile(files, filepath.Join(folder, name), nil, parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		parsed = append(parsed, file)
	}
	return parsed, nil
}
