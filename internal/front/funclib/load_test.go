//go:build cgo && unix

package funclib_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/internal/front/funclib"
	"github.com/saddleopt/saddle/internal/front/funclib/funclibtest"
	"github.com/saddleopt/saddle/model"
)

var number = ampl.Argument{}

func text(s string) ampl.Argument { return ampl.Argument{IsString: true, String: s} }

func open(t *testing.T, names ...string) *funclib.Libraries {
	l := funclib.New(func(string) string { return "" }, names...)
	t.Cleanup(l.Close)
	return l
}

func function(t *testing.T, l *funclib.Libraries, name string, args ...ampl.Argument) *model.Function {
	f, err := l.Import(name, args)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestRefusals(t *testing.T) {
	library, other := funclibtest.Build(t, "testdata/library.c"), funclibtest.Build(t, "testdata/layout.c")
	l := open(t, "absent.so", "testdata/calls.nl", other, library)
	for _, c := range []struct {
		name string
		args []ampl.Argument
		want string
	}{
		{"steam", nil, "the library absent.so is not found; the library testdata/calls.nl cannot be loaded: "},
		{"steam", nil, other + " cannot be loaded: it has no funcadd_ASL"},
		{"steam", nil, "it is not in " + library},
		{"shape", []ampl.Argument{number}, "is 1, but the function takes 4"},
		{"norm", nil, "is 0, but the function takes at least 1"},
		{"norm", make([]ampl.Argument, 4097), "the limit is 4096"},
		{"norm", []ampl.Argument{number, text("h2o")}, `argument 2 is the string "h2o"`},
		{"word", nil, "return strings"},
	} {
		if _, err := l.Import(c.name, c.args); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("want an error with %q, got %v", c.want, err)
		}
	}
	function(t, l, "norm", number) // the libraries that failed do not matter
}

func TestComplaints(t *testing.T) {
	l, x, out := open(t, funclibtest.Build(t, "testdata/library.c")), []float64{3}, []float64{0}
	for message, firstSpoilt := range map[string]int{"no": 0, "'no": 1, `"no`: 2} {
		f := function(t, l, "complain", text(message), number)
		_, err := f.Func(x)
		for order, err := range []error{err, f.Grad(out, x), f.Hess(out, x)} {
			if (err != nil) != (order >= firstSpoilt) || err != nil && err.Error() != "no" {
				t.Errorf("%s: derivative %d has the error %v", message, order, err)
			}
		}
	}
	f := function(t, l, "shape", text("log"), number, text("2"), number)
	if _, err := f.Func([]float64{-1.5, 1}); err == nil || err.Error() != "no log of -1.5" {
		t.Errorf("the error is %v", err)
	}
	if v, err := f.Func([]float64{1, 1}); v != 0 || err != nil {
		t.Errorf("after an error: %v, %v", v, err)
	}
}

func TestAPointCostsOneCallAndNoAllocation(t *testing.T) {
	f := function(t, open(t, funclibtest.Build(t, "testdata/library.c")), "calls", number)
	x, out := []float64{0}, []float64{0}
	allocations := testing.AllocsPerRun(5, func() {
		x[0]++
		if calls, _ := f.Func(x); calls != x[0] || f.Grad(out, x) != nil || f.Hess(out, x) != nil {
			t.Errorf("%v calls for %v points", calls, x[0])
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestLoadingAndClosing(t *testing.T) {
	record := filepath.Join(t.TempDir(), "record")
	t.Setenv("LIBRARY_RECORD", record)
	library := funclibtest.Build(t, "testdata/library.c")
	open(t, library).Close() // it is not needed, so it is not loaded
	l := open(t, library, "/."+library)
	f := function(t, l, "norm", number)
	l.Close()
	if got, _ := os.ReadFile(record); string(got) != "load first second exit " {
		t.Errorf("the library recorded %q", got)
	}
	if _, err := f.Func([]float64{1}); err == nil {
		t.Error("a function of a closed library gives no error")
	}
}
