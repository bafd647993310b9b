package ampl_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/sparse"
)

// values is a model at its start. The Hessian is that of the sum of all its functions.
type values struct {
	f                 float64
	grad, cons        []float64
	jacobian, hessian map[string]float64 // by "row_column"
}

func evaluate(t testing.TB, f *ampl.File) values {
	p, err := f.Model.Problem()
	if err != nil {
		t.Fatal(err)
	}
	x := f.Model.Start()
	v := values{f: p.Func(x), grad: make([]float64, len(x)), cons: make([]float64, len(p.ConsLower))}
	p.Grad(v.grad, x)
	entries := func(pattern *sparse.Pattern, mirror bool, fill func([]float64)) map[string]float64 {
		values, byPlace := make([]float64, pattern.Len()), map[string]float64{}
		fill(values)
		for k, v := range values {
			byPlace[fmt.Sprintf("%d_%d", pattern.Rows[k], pattern.Cols[k])] = v
			if mirror {
				byPlace[fmt.Sprintf("%d_%d", pattern.Cols[k], pattern.Rows[k])] = v
			}
		}
		return byPlace
	}
	if p.Cons != nil {
		p.Cons(v.cons, x)
		v.jacobian = entries(p.JacPattern, false, func(values []float64) { p.Jac(values, x) })
	}
	if p.Hess != nil {
		v.hessian = entries(p.HessPattern, true, func(values []float64) { p.Hess(values, x, 1, slices.Repeat([]float64{1}, len(v.cons))) })
	}
	return v
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(1, math.Abs(b)) }

// aslObjective is part of what Gabriel Hackebeil's gjh_asl_json prints of the AMPL Solver Library's evaluations.
type aslObjective struct {
	Value    float64
	Gradient map[string]float64
	Hessian  map[string]float64 `json:"lagrangian hessian"`
}

func decode[T any](t *testing.T, text []byte) (v T) {
	if text != nil {
		if err := json.Unmarshal(text, &v); err != nil {
			t.Fatal(err)
		}
	}
	return v
}

// firstObjectiveOnly cuts the later objectives out of a text file, as gjh_asl_json takes only one.
func firstObjectiveOnly(data []byte) []byte {
	if data[0] != 'g' {
		return data
	}
	lines := strings.SplitAfter(string(data), "\n")
	sizes, entries := strings.Fields(lines[1]), strings.Fields(lines[7])
	if sizes[2] == "0" || sizes[2] == "1" {
		return data
	}
	body, dropping := "", false
	for _, line := range lines[10:] {
		if fields := strings.Fields(line); line != "" && strings.Contains("COVJGSbrxdk", line[:1]) {
			dropping = strings.Contains("OG", line[:1]) && fields[0][1:] != "0"
			if fields[0] == "G0" {
				entries[1] = fields[1]
			}
		}
		if !dropping {
			body += line
		}
	}
	sizes[2] = "1"
	lines[1], lines[7] = strings.Join(sizes, " ")+"\n", strings.Join(entries, " ")+"\n"
	return []byte(strings.Join(lines[:10], "") + body)
}

// compareWithASL holds our reading of a file against the library's, at the file's start.
func compareWithASL(t *testing.T, data []byte, options *ampl.Options) {
	oracle, err := exec.LookPath("gjh_asl_json")
	if err != nil {
		t.Skip("needs gjh_asl_json (Debian: gjh-asl-json)")
	}
	stub := filepath.Join(t.TempDir(), "model")
	if err := os.WriteFile(stub+".nl", firstObjectiveOnly(data), 0o666); err != nil {
		t.Fatal(err)
	}
	if out, err := exec.Command(oracle, stub+".nl").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	text, err := os.ReadFile(stub + ".json")
	if err != nil {
		t.Fatal(err)
	}
	type object = map[string]json.RawMessage
	text = regexp.MustCompile(`-?Infinity`).ReplaceAll(text, []byte("null"))
	asl := decode[object](t, decode[object](t, text)["initial evaluations"])

	f, _ := read(t, string(data), options)
	ours, compared := evaluate(t, f), 0
	compare := func(what string, got, want map[string]float64) {
		for _, keys := range []map[string]float64{got, want} {
			for key := range keys {
				compared++
				if !near(got[key], want[key]) {
					t.Fatalf("%s %s is %v, and ASL has %v", what, key, got[key], want[key])
				}
			}
		}
	}
	byIndex := func(v ...float64) map[string]float64 {
		m := map[string]float64{}
		for i := range v {
			m[fmt.Sprint(i)] = v[i]
		}
		return m
	}
	compare("constraint", byIndex(ours.cons...), decode[map[string]float64](t, asl["constraints"]))
	compare("Jacobian", ours.jacobian, decode[map[string]float64](t, asl["constraints' jacobian"]))
	if objective, ok := decode[map[string]aslObjective](t, asl["objective function"])["0"]; ok {
		compare("objective", byIndex(ours.f), byIndex(objective.Value))
		compare("gradient", byIndex(ours.grad...), objective.Gradient)
		compare("Hessian", ours.hessian, objective.Hessian)
	}
	if compared == 0 {
		t.Error("nothing was compared")
	}
}

func TestASLReadsWhatWeWrite(t *testing.T) {
	var out bytes.Buffer
	if _, err := ampl.Write(&out, everyOperator()); err != nil {
		t.Fatal(err)
	}
	compareWithASL(t, out.Bytes(), nil)
}

// collection returns the files of one folder under $SADDLE_NL.
func collection(t *testing.T, folder string) []string {
	root := os.Getenv("SADDLE_NL")
	if root == "" {
		t.Skip("set SADDLE_NL to a folder of model collections")
	}
	paths, _ := filepath.Glob(filepath.Join(root, folder, "*.nl"))
	if len(paths) == 0 {
		t.Fatalf("no models in %s", filepath.Join(root, folder))
	}
	return paths
}

// withStart appends segments that set every dual value to 1, and move the start a little way into the bounds,
// as some models are not differentiable at their own.
func withStart(t *testing.T, data []byte) []byte {
	f, p := read(t, string(data), nil)
	rng, x := rand.New(rand.NewPCG(1, 1)), f.Model.Start()
	for j := range x {
		room := min(0.01, (p.Upper[j]-p.Lower[j])/4) * (0.5 + rng.Float64())
		x[j] = min(max(x[j]+room, p.Lower[j]+room), p.Upper[j]-room)
	}
	data = slices.Clone(data)
	for key, values := range map[byte][]float64{'x': x, 'd': slices.Repeat([]float64{1}, len(p.ConsLower))} {
		if len(values) > 0 {
			data = appendSegment(data, key, values)
		}
	}
	return data
}

func appendSegment(data []byte, key byte, values []float64) []byte {
	if data[0] == 'b' {
		data = binary.LittleEndian.AppendUint32(append(data, key), uint32(len(values)))
		for i, v := range values {
			data = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint32(data, uint32(i)), math.Float64bits(v))
		}
		return data
	}
	data = fmt.Appendf(data, "%c%d\n", key, len(values))
	for i, v := range values {
		data = fmt.Appendln(data, i, v)
	}
	return data
}

func TestRealWritersAgainstASL(t *testing.T) {
	for _, path := range collection(t, "writers") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			data, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			compareWithASL(t, withStart(t, data), nil)
		})
	}
}

func TestRealUnsupportedFiles(t *testing.T) {
	for _, path := range collection(t, "unsupported") {
		_, cause, _ := strings.Cut(ampl.Stub(filepath.Base(path)), "_")
		data, _ := os.ReadFile(path)
		if _, err := ampl.Read(bytes.NewReader(data), nil); !errors.Is(err, ampl.ErrUnsupported) || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: %v", path, err)
		}
	}
}
