package release

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func pages(t *testing.T) []string {
	found, err := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	if err != nil || len(found) == 0 {
		t.Fatal("no pages: ", err)
	}
	return append(found, filepath.Join(root, "README.md"))
}

var fenced = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")

func snippets(t *testing.T, page, language string) (found []string) {
	for _, block := range fenced.FindAllStringSubmatch(read(t, page), -1) {
		if !slices.Contains([]string{"go", "sh", "python"}, block[1]) {
			t.Errorf("%s has a snippet in %q, which no test runs", page, block[1])
		} else if block[1] == language {
			found = append(found, block[2])
		}
	}
	return found
}

// Each whole program runs alone. A page's other Go snippets are parts of one function,
// each in the scope of those before it. They print what their comments say.
func TestGoSnippets(t *testing.T) {
	if testing.Short() {
		t.Skip("builds programs")
	}
	imports := map[string]string{"fmt": "fmt", "log": "log", "math": "math", "bytes": "bytes", "io": "io", "optimize": "gonum.org/v1/gonum/optimize", "saddle": module}
	for _, folder := range publicPackages(t)[1:] {
		imports[filepath.Base(folder)] = module + "/" + filepath.Base(folder)
	}
	folder := userModule(t)
	for _, page := range pages(t) {
		check := func(program, want string) {
			write(t, program, folder, "main.go")
			if got := run(t, folder, "go", "run", "."); got != want {
				t.Errorf("%s prints\n%swant\n%s", page, got, want)
			}
		}
		var parts []string
		for _, snippet := range snippets(t, page, "go") {
			if !strings.HasPrefix(snippet, "package main") {
				parts = append(parts, snippet)
				continue
			}
			check(snippet, strings.Join(matches(`// Output: (.*)`, snippet), "\n")+"\n")
		}
		if parts == nil {
			continue
		}
		body := strings.Join(parts, "{\n") + strings.Repeat("}\n", len(parts))
		program := "package main\nimport \"context\"\n"
		for name, path := range imports {
			if regexp.MustCompile(`\b` + name + `\.[A-Z]`).MatchString(body) {
				program += fmt.Sprintf("import %q\n", path)
			}
		}
		check(program+"var ctx = context.Background()\nfunc main() {\n"+body, strings.Join(matches(`// Output: (.*)`, body), "\n")+"\n")
	}
}

// A page's shell snippets run in order, in a folder that has plate.nl. The
// README's, which install, are run by .ci/install.
func TestShellSnippets(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs a POSIX shell")
	}
	for _, page := range pages(t) {
		if parts := snippets(t, page, "sh"); parts != nil && filepath.Base(page) != "README.md" {
			run(t, plate(t), "sh", "-ec", strings.Join(parts, ""))
		}
	}
}

func TestPythonSnippets(t *testing.T) {
	needPyomo(t)
	for _, page := range pages(t) {
		for _, program := range snippets(t, page, "python") {
			if got, want := run(t, t.TempDir(), "python3", "-c", program), strings.Join(matches(`# Output: (.*)`, program), "\n")+"\n"; got != want {
				t.Errorf("%s prints\n%swant\n%s", page, got, want)
			}
		}
	}
}

func TestLinks(t *testing.T) {
	readme := read(t, root, "README.md")
	for _, page := range pages(t) {
		if name := filepath.Base(page); name != "README.md" && !strings.Contains(readme, "| [docs/"+name+"]") {
			t.Errorf("the README does not list %s", name)
		}
		for _, link := range matches(`\]\(([^)]+)\)`, fenced.ReplaceAllString(read(t, page), "")) {
			file, anchor, _ := strings.Cut(link, "#")
			if link[0] == '#' {
				file = page
			} else {
				file = filepath.Join(filepath.Dir(page), file)
			}
			if _, err := os.Stat(file); err != nil || anchor != "" && !slices.Contains(matches(`(?m)^#+-(.*)`, strings.ReplaceAll(strings.ToLower(read(t, file)), " ", "-")), anchor) {
				t.Errorf("%s has a broken link to %s", page, link)
			}
		}
	}
}

func TestPapersPage(t *testing.T) {
	var tests strings.Builder
	filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, "_test.go") {
			tests.WriteString(read(t, path))
		}
		return err
	})
	api := "\n" + read(t, "testdata", "go.txt")
	rows := matches("(?m)^\\|.*\\| (`\\w+` \\| `.*` \\| `Test\\w+`) \\|$", read(t, root, "docs/papers.md"))
	for _, row := range rows {
		names := matches("`([^`]+)`", row)
		for _, name := range names[1 : len(names)-1] {
			if !strings.Contains(api, "\n"+names[0]+"."+name+" ") {
				t.Errorf("there is no %s.%s", names[0], name)
			}
		}
		if test := names[len(names)-1]; !strings.Contains(tests.String(), "func "+test+"(") {
			t.Errorf("there is no %s", test)
		}
	}
	if len(rows) < 30 {
		t.Errorf("found only %d rows", len(rows))
	}
}
