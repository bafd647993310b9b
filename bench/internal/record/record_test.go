package record

import (
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/model"
)

// garden is max xy subject to x + 2y ≤ 12 and y ≤ 2, whose optimum is 16.
func garden() *model.Model {
	m := new(model.Model)
	x, y := m.Var(0, 100, 1), m.Var(0, 2, 1)
	m.Maximize(x.Mul(y))
	m.Constrain(math.Inf(-1), x.Add(y.Scale(2)), 12)
	return m
}

func save(t *testing.T, folder, name, content string) string {
	path := filepath.Join(folder, name)
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func gardenFolder(t *testing.T) string {
	var text strings.Builder
	if _, err := ampl.Write(&text, garden()); err != nil {
		t.Fatal(err)
	}
	folder := t.TempDir()
	save(t, folder, "garden.nl", text.String())
	save(t, folder, "broken.nl", "not a model\n")
	return folder
}

func recorded(t *testing.T, args ...string) []row {
	out := filepath.Join(t.TempDir(), "record.tsv")
	if err := command(append([]string{"-out", out}, args...), io.Discard); err != nil {
		t.Fatal(err)
	}
	rows, err := readRows(out)
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func TestEveryModelIsRecordedUnderEveryConfiguration(t *testing.T) {
	configurations := []string{"plain=", "sqp=method=sqp pose=gradients", "products=pose=products", "values=pose=values", "random=start=3"}
	rows := recorded(t, append([]string{"-jobs", "2", gardenFolder(t)}, configurations...)...)
	if len(rows) != 2*len(configurations) {
		t.Fatalf("%+v", rows)
	}
	for _, r := range rows {
		isSolved := r.Status == "optimal" && math.Abs(r.Objective-16) < 1e-4 && r.Calls > r.Iterations
		isRefused := r.Status == Refused && r.Note != ""
		if isSolved != (r.model == "garden") || isRefused != (r.model == "broken") {
			t.Errorf("%+v", r)
		}
	}
}

func TestSeedsRepeatAndDiffer(t *testing.T) {
	rows := recorded(t, "-match", "garden", gardenFolder(t), "a=start=1 max_iter=0", "b=start=1 max_iter=0", "c=start=2 max_iter=0")
	if rows[0].Outcome != rows[1].Outcome || rows[0].Objective == rows[2].Objective {
		t.Errorf("%+v", rows)
	}
}

func TestUnitsAndLimitReachTheSolve(t *testing.T) {
	folder := gardenFolder(t)
	plain := recorded(t, "-match", "garden", folder)[0]
	scaled := recorded(t, "-match", "garden", "-units", "6", folder)[0]
	if scaled == plain || math.Abs(scaled.Objective-16) > 1e-4 {
		t.Errorf("%+v, and in other units %+v", plain, scaled)
	}
	hurried := recorded(t, "-match", "garden", "-limit", "1ns", folder)[0]
	if hurried.Status != "time_limit" {
		t.Errorf("%+v", hurried)
	}
}

func TestFormsOfferOnlyTheirOwn(t *testing.T) {
	whole, err := garden().Problem()
	if err != nil {
		t.Fatal(err)
	}
	for form, want := range map[Form][5]bool{
		Whole: {true, true, false, true, true}, Gradients: {true, true, false, false, false}, Products: {true, false, true, false, true}, Values: {},
	} {
		p := form.Pose(whole)
		got := [5]bool{p.Grad != nil || p.FuncGrad != nil, p.Jac != nil, p.JacProd != nil, p.Hess != nil, p.HessProd != nil}
		if got != want {
			t.Errorf("%s offers %v of Grad, Jac, JacProd, Hess and HessProd", form, got)
		}
	}
}

func TestPanicIsAnOutcome(t *testing.T) {
	p := saddle.Problem{Func: func([]float64) float64 { panic("no\nmesh") }}
	o := Observe(func() (*saddle.Result, error) { return saddle.Minimize(t.Context(), p, []float64{0}, nil, nil) })
	if o.Status != Panicked || !strings.Contains(o.Note, "no mesh") {
		t.Errorf("%+v", o)
	}
}

func TestMistakesInTheCommandAreNamed(t *testing.T) {
	folder, twins := gardenFolder(t), gardenFolder(t)
	save(t, twins, "garden.nl.gz", "")
	for want, args := range map[string][]string{
		"needs a folder":     {},
		"NAME=OPTIONS":       {folder, "-jobs=2"},
		"named method":       {folder, "method=sqp"},
		"two configurations": {folder, "a=", "a=tol=1"},
		"pose must":          {folder, "a=pose=hessians"},
		"start must":         {folder, "a=start=x"},
		"no checkpoint":      {folder, "a=trace=t.jsonl"},
		"one name":           {twins},
		"absent":             {"-out", filepath.Join(folder, "absent", "r.tsv"), folder},
		"the old record":     {"-compare", "one.tsv"},
	} {
		err := command(args, io.Discard)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", args, err, want)
		}
	}
}
