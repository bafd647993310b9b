package release

import (
	"fmt"
	"go/ast"
	"go/build"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// publicPackages returns the folders of the packages that users can import.
func publicPackages(t *testing.T) (folders []string) {
	for _, path := range strings.Fields(run(t, root, "go", "list", "-f", `{{if ne .Name "main"}}{{.ImportPath}}{{end}}`, "./...")) {
		if !strings.Contains(path, "/internal/") {
			folders = append(folders, filepath.Join(root, strings.TrimPrefix(path, module)))
		}
	}
	return folders
}

// goAPI lists every exported feature, with the optional ones. A line changes only if some program could break.
func goAPI(t *testing.T) (features []string) {
	compiled := map[string]string{}
	for line := range strings.Lines(run(t, root, "go", "list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}", "./...")) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		compiled[path] = file
	}
	files, context := token.NewFileSet(), build.Default
	context.BuildTags, context.CgoEnabled = []string{"mpi"}, true
	config := types.Config{FakeImportC: true, IgnoreFuncBodies: true, Importer: importer.ForCompiler(files, "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })}
	for _, folder := range publicPackages(t) {
		found, err := context.ImportDir(folder, 0)
		if err != nil {
			t.Fatal(err)
		}
		var sources []*ast.File
		for _, name := range slices.Concat(found.GoFiles, found.CgoFiles) {
			source, err := parser.ParseFile(files, filepath.Join(folder, name), nil, 0)
			if err != nil {
				t.Fatal(err)
			}
			sources = append(sources, source)
		}
		path := filepath.ToSlash(filepath.Join("saddle", strings.TrimPrefix(folder, filepath.Clean(root))))
		pkg, err := config.Check(path, files, sources, nil)
		if err != nil {
			t.Fatal(err)
		}
		features = append(features, "package "+path)
		for _, name := range pkg.Scope().Names() {
			for _, feature := range describe(pkg.Scope().Lookup(name)) {
				features = append(features, pkg.Name()+"."+name+feature)
			}
		}
	}
	return features
}

func describe(object types.Object) (features []string) {
	if !object.Exported() {
		return nil
	}
	switch object := object.(type) {
	case *types.Const:
		return []string{fmt.Sprintf(" const %s = %s", spell(object.Type()), object.Val().ExactString())}
	case *types.Var:
		return []string{" var " + spell(object.Type())}
	case *types.Func:
		return []string{" " + spell(object.Type())}
	}
	named, defined := object.Type().(*types.Named)
	if !defined {
		return []string{" = " + spell(types.Unalias(object.Type()))}
	}
	if types.Comparable(named) {
		features = append(features, " is comparable")
	}
	switch underlying := named.Underlying().(type) {
	case *types.Struct:
		features = append(features, " struct")
		for field := range underlying.Fields() {
			if field.Exported() {
				features = append(features, "."+field.Name()+" "+spell(field.Type())+map[bool]string{true: ", embedded"}[field.Embedded()])
			}
		}
	case *types.Interface: // on one line, as a new method breaks those who implement it
		var methods []string
		for method := range underlying.Methods() {
			methods = append(methods, method.Name()+" "+spell(method.Type()))
		}
		return append(features, " interface { "+strings.Join(methods, "; ")+" }")
	default:
		features = append(features, " "+spell(underlying))
	}
	for receiver, t := range map[string]types.Type{"value": named, "pointer": types.NewPointer(named)} {
		for method := range types.NewMethodSet(t).Methods() {
			if method.Obj().Exported() {
				features = append(features, fmt.Sprintf(".%s on a %s: %s", method.Obj().Name(), receiver, spell(method.Type())))
			}
		}
	}
	return features
}

// parameterName matches what precedes a type in a signature.
var parameterName = regexp.MustCompile(`(\(|, )\w+ `)

func spell(t types.Type) string {
	text := types.TypeString(t, func(p *types.Package) string {
		if ours := strings.TrimPrefix(p.Path(), "github.com/saddleopt/"); strings.HasPrefix(ours, "saddle") && !strings.Contains(ours, "/internal/") {
			return p.Name()
		}
		return p.Path()
	})
	return parameterName.ReplaceAllString(text, "$1")
}

func TestPublicPackagesAreDocumented(t *testing.T) {
	for _, folder := range publicPackages(t) {
		found, _ := build.ImportDir(folder, 0)
		tests, _ := filepath.Glob(filepath.Join(folder, "*_test.go"))
		runs := regexp.MustCompile(`(?s)\nfunc Example.*// Output:`)
		if hasExample := slices.ContainsFunc(tests, func(name string) bool { return runs.MatchString(read(t, name)) }); found.Doc == "" || !hasExample {
			t.Errorf("%s lacks a doc comment or an Example with its output", folder)
		}
	}
	for _, feature := range goAPI(t) {
		if strings.Contains(feature, "/internal/") {
			t.Errorf("users cannot name a type in %s", feature)
		}
	}
}
