package fitting

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/saddleopt/saddle/fit"
)

// A line through three points, in NIST's layout. Its values are by hand.
const lineFile = `Dataset Name: Line
Model:         Linear Class
               y = b1 - (-b2)*exp[log(x**2)/2] +
                   0*arctan[x/pi]  +  e

  b1 =   1   5   0.0   1.8708286934E+00
  b2 =   1   5   1.5   8.6602540378E-01
Residual Sum of Squares:  1.5
Data:   y   x
  1  1
  4  2

  4  3
`

func TestReadRegression(t *testing.T) {
	read := func(text string) (*regression, error) {
		path := filepath.Join(t.TempDir(), "Line.dat")
		if err := os.WriteFile(path, []byte(strings.ReplaceAll(text, "\n", "\r\n")), 0o600); err != nil {
			t.Fatal(err)
		}
		return readRegression(path)
	}
	r, err := read(lineFile)
	if err != nil {
		t.Fatal(err)
	}
	res, err := fit.Solve(t.Context(), r.problem, r.starts[1], nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	if deviations, _ := res.StandardErrors(); math.Abs(res.X[1]-1.5) > 1e-6 || digits(deviations, r.deviations) < 8 {
		t.Error(res.X, deviations)
	}
	for want, change := range map[string][2]string{"certified sum": {"0.0 ", "0.1 "}, `"gamma"`: {"exp", "gamma"}, "2 numbers": {"4  3", "4"}} {
		if _, err := read(strings.Replace(lineFile, change[0], change[1], 1)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error with %s, got %v", want, err)
		}
	}
}

func TestCertifiedValues(t *testing.T) {
	folder := os.Getenv("SADDLE_NIST")
	if folder == "" {
		t.Skip("set SADDLE_NIST to the folder of NIST's nonlinear regression files")
	}
	paths, _ := filepath.Glob(filepath.Join(folder, "*.dat"))
	if len(paths) == 0 {
		t.Fatal("there are no .dat files in", folder)
	}
	for _, path := range paths {
		r, err := readRegression(path)
		if err != nil {
			t.Fatal(err)
		}
		for start := range r.starts {
			var res fit.Result
			reached, err := saddleFitter("defaults", 0, false, &res).run(r, start)
			deviations, _ := res.StandardErrors()
			if err != nil || reached < parameterDigits || deviations == nil || r.isAboveRounding() && digits(deviations, r.deviations) < deviationDigits {
				t.Errorf("%s from start %d: %.1f digits, standard errors %v, %v", r.name, start+1, reached, deviations, err)
			}
		}
	}
}
