//go:build cgo && unix

package ampl_test

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/internal/front/funclib"
	"github.com/saddleopt/saddle/internal/front/funclib/funclibtest"
)

func TestLibraryOfFunctionsAgainstASL(t *testing.T) {
	const folder = "../internal/front/funclib/testdata/"
	library := funclibtest.Build(t, folder+"library.c")
	t.Setenv("ampl_funclibs", library) // for the oracle too
	libraries := funclib.New(os.Getenv)
	defer libraries.Close()
	options := &ampl.Options{Functions: libraries}
	data, err := os.ReadFile(folder + "calls.nl")
	if err != nil {
		t.Fatal(err)
	}
	for _, x := range []string{"0.7", "1.9"} { // on each side of the symbolic if
		text := strings.Replace(string(data), "\n0 0.7\n", "\n0 "+x+"\n", 1)
		compareWithASL(t, []byte(text), options)

		f, _ := read(t, text, options)
		var written bytes.Buffer
		if _, err := ampl.Write(&written, f.Model); err != nil {
			t.Fatal(err)
		}
		compareWithASL(t, written.Bytes(), options)
	}
}
