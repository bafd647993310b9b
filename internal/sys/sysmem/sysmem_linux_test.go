package sysmem

import (
	"os"
	"path/filepath"
	"testing"
)

func TestGroupLimit(t *testing.T) {
	root := t.TempDir()
	for name, text := range map[string]string{
		"job/memory.max":                   "5000\n",
		"job/task/memory.max":              "max\n",
		"memory/old/memory.limit_in_bytes": "700\n",
	} {
		name = filepath.Join(root, name)
		if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for groups, want := range map[string]uint64{"0::/job/task\n": 5000, "5:cpu:/job\n4:memory:/old\n": 700} {
		if got := groupLimit(root, groups); got != want {
			t.Errorf("%q: got %d, want %d", groups, got, want)
		}
	}
}
