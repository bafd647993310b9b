package options

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite docs/options.md")

func TestOptionsPageIsCurrent(t *testing.T) {
	const path, marker = "../../../docs/options.md", "| Option |"
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	want, _, _ := strings.Cut(string(page), marker)
	want += marker + " Meaning | Value | Default | Also |\n| --- | --- | --- | --- | --- |\n"
	code := func(names []string) string {
		if len(names) == 0 {
			return ""
		}
		return "`" + strings.Join(names, "`, `") + "`"
	}
	for _, o := range options() {
		want += fmt.Sprintf("| `%s` | %s | %s | %s | %s |\n", o.name, o.help, o.value.kind, o.fallback, code(o.aliases))
	}
	if *update {
		err = os.WriteFile(path, []byte(want), 0o666)
	} else if string(page) != want {
		t.Error("docs/options.md is out of date; run `make generate`")
	}
	if err != nil {
		t.Error(err)
	}
}
