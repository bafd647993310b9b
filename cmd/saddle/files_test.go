package main

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"unicode/utf16"

	"gonum.org/v1/gonum/mat"

	"github.com/saddleopt/saddle/sparse"
)

// asPeopleSaveIt returns a text in other forms that mean the same.
func asPeopleSaveIt(text string) map[string][]byte {
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	wide := func(order binary.ByteOrder, text string) []byte {
		data, _ := binary.Append(nil, order, utf16.Encode([]rune(text)))
		return data
	}
	return map[string][]byte{
		"CRLF": []byte(crlf), "BOM": []byte("\ufeff" + text),
		"UTF-16LE": wide(binary.LittleEndian, "\ufeff"+crlf), "UTF-16BE": wide(binary.BigEndian, "\ufeff"+text), "UTF-16 without a mark": wide(binary.LittleEndian, text),
		"trailing blanks":   []byte(strings.ReplaceAll(text, "\n", " \t \n")),
		"blank lines":       []byte("\n" + strings.ReplaceAll(text, "\n", "\n \n")),
		"no final newline":  []byte(strings.TrimSpace(text)),
		"upper case":        []byte(strings.ToUpper(text)),
		"Fortran exponents": regexp.MustCompile(`(\d)e-`).ReplaceAll([]byte(text), []byte("${1}D-")),
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	model := string(nl(t, garden(1.2e-7)))
	clean := save(t, "garden.nl", []byte(model))
	for text, read := range map[string]func(path string) string{
		model: func(path string) string { return fmt.Sprint(resultOf(t, "solve", path)) },
		"# settings\ntol 1e-11\nmethod = sqp\nrelax=yes\n": func(path string) string { return fmt.Sprint(resultOf(t, "solve", clean, "option_file="+path)) },
		"%%MatrixMarket matrix coordinate real symmetric\n% a comment\n2 2 2\n1 1 1.5e-3\n2 1 -2\n": func(path string) string {
			a, err := sparse.ReadMatrixMarket(bytes.NewReader(read(t, path)))
			if err != nil {
				t.Fatal(err)
			}
			return fmt.Sprint(mat.Formatted(a))
		},
	} {
		want := read(save(t, "clean", []byte(text)))
		for form, data := range asPeopleSaveIt(text) {
			if got := read(save(t, form, data)); got != want || string(data) == text {
				t.Errorf("%s: got %s, want %s", form, got, want)
			}
		}
	}
}

func TestOtherFilesAreNamed(t *testing.T) {
	garden := save(t, "garden.nl", nl(t, garden(12)))
	invoke(t.Context(), "", garden, "-AMPL")
	preamble := strings.Repeat("%s The diet problem, with a long description.\n", 100)
	for name, c := range map[string][2]string{
		"garden.sol": {string(read(t, strings.TrimSuffix(garden, "nl")+"sol")), "an AMPL solution"},
		"diet.mod":   {strings.ReplaceAll(preamble, "%s", "#") + "set FOOD;\nvar Buy {FOOD} >= 0;\n", "an AMPL model"},
		"diet.mps":   {strings.ReplaceAll(preamble, "%s", "*") + "NAME diet\nROWS\n N cost\n", "an MPS file"},
	} {
		for form, data := range asPeopleSaveIt(c[0]) {
			path := save(t, name, data)
			for _, args := range [][]string{{"solve", path}, {path, "-AMPL"}} {
				if code, _, stderr := invoke(t.Context(), "", args...); code != exitError || !strings.Contains(stderr, c[1]) || !bytes.Equal(read(t, path), data) {
					t.Errorf("%s, %s: exit %d: %s", name, form, code, stderr)
				}
			}
		}
	}
}

func TestExcessIsRefusedWithinAGigabyte(t *testing.T) {
	if runtime.GOOS != "linux" || testing.Short() {
		t.Skip("limits a process's address space, which the race detector cannot live with")
	}
	header := func(variables int) string {
		return fmt.Sprintf("g3 1 1 0\n%d 0 1 0 0\n0 1\n0 0\n0 2 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\n", variables)
	}
	padded := func(text string, size int64) string {
		path := save(t, "padded", []byte(text))
		if err := os.Truncate(path, size); err != nil {
			t.Fatal(err)
		}
		return path
	}
	bomb := func(text string) string {
		var head, blanks bytes.Buffer
		for to, text := range map[*bytes.Buffer]string{&head: text, &blanks: strings.Repeat(" ", 1<<23)} {
			w := gzip.NewWriter(to)
			w.Write([]byte(text))
			w.Close()
		}
		return save(t, "bomb.gz", append(head.Bytes(), bytes.Repeat(blanks.Bytes(), 400)...))
	}
	sound := save(t, "garden.nl", nl(t, garden(12)))
	for cause, args := range map[string][]string{
		"larger than the limit of 2.15 GB": {padded(header(2), 3<<30)},
		"which is the limit with":          {padded(header(2), 900<<20)},
		"expands past the limit":           {bomb(header(2))},
		"bytes cannot hold":                {save(t, "counts.nl", []byte(header(2e8)))},
		"reading it needs":                 {padded(header(15e6), 16e6)},
		"nested deeper than the limit":     {save(t, "deep.nl", []byte(header(2)+"O0 0\n"+strings.Repeat("o0\nv1\n", 2e6)))},
		"larger than the limit of 1.05 MB": {sound, "option_file=" + bomb(strings.Repeat("#", 1000))},
	} {
		out, _ := exec.Command("sh", append([]string{"-c", `ulimit -v 1048576 && exec "$0" solve "$@"`, os.Args[0]}, args...)...).CombinedOutput()
		if !strings.Contains(string(out), cause) {
			t.Errorf("want %q, got %.300s", cause, out)
		}
	}
}
