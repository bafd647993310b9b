//go:build unix

package main

import (
	"io/fs"
	"os"
	"strings"
	"syscall"
	"testing"
)

// outputs has the arguments that write each kind of file to "out".
var outputs = map[string][]string{"sol": {"--sol", "out"}, "checkpoint": {"checkpoint=out"}, "trace": {"trace=out"}, "log": {"output_file=out"}}

func forEachOutput(t *testing.T, test func(t *testing.T, solve func() (code int, stdout string))) {
	for name, args := range outputs {
		t.Run(name, func(t *testing.T) {
			inFolder(t, garden(12), nil)
			test(t, func() (int, string) {
				code, stdout, _ := invoke(t.Context(), "", append([]string{"solve", "m.nl"}, args...)...)
				return code, stdout
			})
		})
	}
}

func modeOf(t *testing.T, path string) fs.FileMode {
	info, err := os.Lstat(path)
	must(t, err)
	return info.Mode()
}

func TestOutputsFollowLinksAndKeepTheMode(t *testing.T) {
	forEachOutput(t, func(t *testing.T, solve func() (int, string)) {
		must(t, os.Mkdir("data", 0o777), os.Symlink("data/link", "out"), os.Symlink("real", "data/link"))
		if code, _ := solve(); code != exitOK || len(read(t, "data/real")) == 0 {
			t.Fatalf("with a dangling link: exit %d", code)
		}
		must(t, os.Truncate("data/real", 0), os.Chmod("data/real", 0o662))
		code, _ := solve()
		if code != exitOK || len(read(t, "data/real")) == 0 || modeOf(t, "out").Type() != fs.ModeSymlink || modeOf(t, "data/real") != 0o662 {
			t.Errorf("exit %d, modes %v and %v", code, modeOf(t, "out"), modeOf(t, "data/real"))
		}
	})
}

func TestOutputsGoStraightToAPipe(t *testing.T) {
	forEachOutput(t, func(t *testing.T, solve func() (int, string)) {
		must(t, syscall.Mkfifo("out", 0o666))
		pipe, err := os.OpenFile("out", os.O_RDWR, 0)
		must(t, err)
		defer pipe.Close()
		if code, _ := solve(); code != exitOK || modeOf(t, "out").Type() != fs.ModeNamedPipe {
			t.Fatalf("exit %d, mode %v", code, modeOf(t, "out"))
		}
		pipe.WriteString("!") // so that the read cannot wait
		if n, _ := pipe.Read(make([]byte, 100)); n < 100 {
			t.Errorf("%d bytes came through", n)
		}
	})
}

func TestOutputsAreCheckedBeforeTheSolve(t *testing.T) {
	forEachOutput(t, func(t *testing.T, solve func() (int, string)) {
		must(t, os.Symlink("missing/file", "out"))
		if code, stdout := solve(); code != exitError || strings.Contains(stdout, "inf_pr") {
			t.Errorf("exit %d: %s", code, stdout)
		}
	})
}
