package ampl_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/nlp"
)

var inf = math.Inf(1)

func features(t testing.TB) string {
	data, err := os.ReadFile("testdata/features.nl")
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func read(t testing.TB, text string, options *ampl.Options) (*ampl.File, nlp.Problem) {
	t.Helper()
	f, err := ampl.Read(strings.NewReader(text), options)
	if err != nil {
		t.Fatal(err)
	}
	p, err := f.Model.Problem()
	if err != nil {
		t.Fatal(err)
	}
	return f, p
}

// toBinary encodes features.nl by the table of its records' fields: i for an integer, d for a double, s for a string.
func toBinary(text string, order binary.AppendByteOrder, shortOpcodes bool) string {
	lines := strings.Split(strings.TrimSpace(text), "\n")
	header := strings.Join(lines[:10], "\n")[1:] + "\n"
	if order == binary.BigEndian {
		header = strings.Replace(header, " 0 0 0 1\t", " 0 0 2 1\t", 1)
	}
	out := []byte(map[bool]string{false: "b", true: "z"}[shortOpcodes] + header)
	segment := ""
	for _, line := range lines[10:] {
		line, _, _ = strings.Cut(line, "#")
		types := "id"
		switch key := line[:1]; {
		case key > "9":
			types = map[string]string{"S": "iis", "n": "d"}[key] + "iii"
			segment = line[:min(2, len(line))]
			out = append(out, key...)
			line = line[1:]
		case segment == "r" || segment == "b":
			types = "dd"
			out = append(out, key...)
			line = line[1:]
		case segment == "S0":
			types = "ii"
		}
		for k, field := range strings.Fields(line) {
			v, _ := strconv.ParseFloat(field, 64)
			switch {
			case types[k] == 's':
				out = append(order.AppendUint32(out, uint32(len(field))), field...)
			case types[k] == 'd':
				out = order.AppendUint64(out, math.Float64bits(v))
			case shortOpcodes && types == "iii" && segment[0] == 'o':
				out = order.AppendUint16(out, uint16(v))
			default:
				out = order.AppendUint32(out, uint32(v))
			}
		}
	}
	return string(out)
}

func encodings(text string) map[string]string {
	return map[string]string{
		"text":                   text,
		"CRLF and BOM":           "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"),
		"CR":                     strings.ReplaceAll(text, "\n", "\r"),
		"blanks":                 "\n" + strings.ReplaceAll(text, "\n", "  \n\n"),
		"UTF-16":                 "\xff\xfe" + strings.Join(strings.Split(strings.ReplaceAll(text, "²", ""), ""), "\x00") + "\x00",
		"Fortran, no last break": "G" + strings.TrimSpace(strings.Replace(text[1:], "-2.5e0", "-25D-1", 1)),
		"upper case":             strings.NewReplacer("PRIORITY", "priority", "WEIGHT", "weight").Replace(strings.ToUpper(text)),
		"lower case":             strings.ToLower(text),
		"binary":                 toBinary(text, binary.LittleEndian, false),
		"binary, big-endian":     toBinary(text, binary.BigEndian, false),
		"binary, short opcodes":  toBinary(text, binary.LittleEndian, true),
	}
}

func TestEverySegmentInEveryEncoding(t *testing.T) {
	for name, text := range encodings(features(t)) {
		t.Run(name, func(t *testing.T) {
			f, p := read(t, text, nil)
			x, c := []float64{1, 2, 3}, make([]float64, 2)
			p.Cons(c, x)
			got := []any{p.Func(x), p.Maximize, c, p.Lower, p.Upper, p.ConsLower, p.ConsUpper, f.Model.Start(), f.Multipliers, f.Suffixes}
			want := []any{-27.0, true, []float64{21, 4}, []float64{0, -inf, -2.5}, []float64{inf, inf, 5}, []float64{-1, -inf}, []float64{30, 4},
				[]float64{1, 2, 0}, []float64{0, -1.5},
				[]ampl.Suffix{{"priority", ampl.OnVariables, []int{2}, []float64{7}}, {"weight", ampl.OnConstraints, []int{1}, []float64{0.25}}}}
			if !reflect.DeepEqual(got, want) {
				t.Errorf("got  %v\nwant %v", got, want)
			}
		})
	}
}

func TestChoiceOfObjective(t *testing.T) {
	for objective, want := range map[int]float64{2: 3, -1: 0} {
		if _, p := read(t, features(t), &ampl.Options{Objective: objective}); p.Func([]float64{1, 2, 3}) != want || p.Maximize {
			t.Errorf("objective %d is wrong", objective)
		}
	}
	if _, err := ampl.Read(strings.NewReader(features(t)), &ampl.Options{Objective: 3}); err == nil {
		t.Error("a third objective was found")
	}
}

// objectiveFile has one objective in two free variables, given with spaces for line breaks.
func objectiveFile(expression string) string {
	return "g3 1 1 0\n2 0 1 0 0\n0 1\n0 0\n0 2 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0\nO0 0\n" + strings.ReplaceAll(expression, " ", "\n") + "\nb\n3\n3\n"
}

func TestOperators(t *testing.T) {
	x, y := 0.5, -1.75
	for expression, want := range map[string]float64{
		"o1 v0 v1": x - y, "o3 v0 v1": x / y, "o4 v1 v0": -0.25, "o55 v1 v0": -3, "o6 v0 v1": 2.25, "o6 v1 v0": 0,
		"o11 3 v0 v1 n0": y, "o12 3 v1 v0 s0": x, "o13 v1": -2, "o14 v1": -1, "o15 v1": -y, "o54 0": 0,
		"o37 v0": math.Tanh(x), "o38 v0": math.Tan(x), "o39 v0": math.Sqrt(x), "o40 v0": math.Sinh(x), "o41 v0": math.Sin(x),
		"o42 v0": math.Log10(x), "o43 v0": math.Log(x), "o44 v0": math.Exp(x), "o45 v0": math.Cosh(x), "o46 v0": math.Cos(x),
		"o47 v0": math.Atanh(x), "o48 v0 v1": math.Atan2(x, y), "o49 v0": math.Atan(x), "o50 v0": math.Asinh(x),
		"o51 v0": math.Asin(x), "o52 o16 v1": math.Acosh(-y), "o53 v0": math.Acos(x),
		"o76 v1 l3": y * y * y, "o77 v1": y * y, "o78 n4 v0": 2, "o80 v1 n2": -y * y,
		"o79 v0": 1 / (1 + math.Exp(-x)), "o79 v1": 1 / (1 + math.Exp(-y)),
		"o64 3 n-1 n-1 n2 n0.25 n10 v0": 3, "o64 3 n-1 n-1 n2 n0.25 n10 v1": -1.25,
		"o35 o22 v0 v1 n1 n2": 2, "o35 o23 v0 v0 n1 n2": 1, "o35 o24 v0 v1 n1 n2": 2, "o35 o28 v0 v1 n1 n2": 1,
		"o35 o29 v0 v0 n1 n2": 2, "o35 o30 v0 v1 n1 n2": 1, "o35 o34 o22 v0 v1 n1 n2": 1,
		"o35 o21 o29 v1 n0 o29 o43 v1 n0 n1 n2": 2, "o35 o20 o22 v1 n0 o29 o43 v1 n0 n1 n2": 1,
		"o70 3 v0 v1 n0": 0, "o71 3 n0 n0 v1": 1, "o73 v0 v1": 1, "o72 v0 n0 n1": 0,
	} {
		if _, p := read(t, objectiveFile(expression), nil); !(math.Abs(p.Func([]float64{x, y})-want) < 1e-15) {
			t.Errorf("%s is %v, want %v", expression, p.Func([]float64{x, y}), want)
		}
	}
}

func TestDeepNesting(t *testing.T) {
	const depth = 300_000
	f, p := read(t, objectiveFile(strings.Repeat("o15 ", depth)+"v0"), nil)
	grad := make([]float64, 2)
	p.Grad(grad, []float64{-3, 0})
	if grad[0] != -1 {
		t.Errorf("the gradient is %v", grad)
	}
	var out bytes.Buffer
	if _, err := ampl.Write(&out, f.Model); err != nil || bytes.Count(out.Bytes(), []byte("o15")) != depth {
		t.Errorf("it does not write: %v", err)
	}
	if _, err := ampl.Read(strings.NewReader(objectiveFile(strings.Repeat("o15\n", 1_000_001)+"v0")), nil); err == nil || !strings.Contains(err.Error(), "nested") {
		t.Errorf("past the limit: %v", err)
	}
}

func TestRefusals(t *testing.T) {
	text := features(t)
	edit := func(old, new string) string { return strings.Replace(text, old, new, 1) }
	integer := edit(" 0 0 0 0 0\t", " 0 1 0 0 0\t")
	for cause, file := range map[string]string{
		"integer variables":                   integer,
		"logical constraints":                 edit(" 3 2 2 1 0\t", " 3 2 2 1 0 1\t"),
		"complementarity constraints (MPECs)": edit("\n1 4\n", "\n5 1 3\n"),
		"special ordered sets":                edit("priority", "sosno"),
		`the model calls "steam"`:             edit("C1\nn0", "F0 0 1 steam\nC1\nf0 1\nv0"),
		"alldiff":                             objectiveFile("o74 2 v0 v1"),
	} {
		if f, err := ampl.Read(strings.NewReader(file), nil); !errors.Is(err, ampl.ErrUnsupported) || !strings.Contains(err.Error(), cause) || f == nil {
			t.Errorf("want a refusal of %s, got %v", cause, err)
		}
	}
	if f, _ := read(t, integer, &ampl.Options{Relax: true}); f.Relaxed != 1 {
		t.Errorf("%d variables were relaxed", f.Relaxed)
	}

	for cause, file := range map[string]string{
		"empty":                                  " \n",
		"an AMPL model":                          "# diet\nvar x >= 0;\n",
		"an MPS file":                            "NAME  diet\nROWS\n",
		"an AMPL solution":                       "Solved\n\nOptions\n3\n",
		"not by gzip":                            "\xfd7zXZ\x00\x00",
		"bytes cannot hold":                      edit(" 3 2 2 1 0", " 200000000 2 2 1 0"),
		"line 2: the count -3":                   edit(" 3 2 2 1 0", " -3 2 2 1 0"),
		"line 18: there is no variable 9":        edit("o5\nv1", "o5\nv9"),
		"line 18: variable 3 is used before":     edit("o5\nv1", "o5\nv3"),
		"line 21: there is no operator o99":      edit("\no2\n", "\no99\n"),
		`line 27: expected a number, found "0,5`: edit("n0.5", "n0,5"),
		"line 28: a second segment":              edit("C1", "C0"),
		`line 19: unexpected "7"`:                edit("n2\n", "n2 7\n"),
	} {
		if _, err := ampl.Read(strings.NewReader(file), nil); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want an error with %q, got %v", cause, err)
		}
	}
}

func TestEveryTruncationIsNoticed(t *testing.T) {
	place := regexp.MustCompile(`^(line|byte) \d+: |cut short`)
	for _, text := range []string{strings.TrimSpace(features(t)), encodings(features(t))["binary"]} {
		for size := 1; size < len(text); size++ {
			if _, err := ampl.Read(strings.NewReader(text[:size]), nil); err == nil || !place.MatchString(err.Error()) {
				t.Fatalf("cut to %d of %d bytes: %v", size, len(text), err)
			}
		}
	}
}

func TestNames(t *testing.T) {
	stub := filepath.Join(t.TempDir(), "a model")
	for ending, text := range map[string]string{".nl": features(t), ".col": "\ufeffx\r\ny['New York']\r\nz", ".row": "range\nsum\nprofit\ncost\n"} {
		if err := os.WriteFile(stub+ending, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	f, err := ampl.ReadFile(stub+".nl", nil)
	if err != nil {
		t.Fatal(err)
	}
	if p, _ := f.Model.Problem(); !slices.Equal(p.VarNames, []string{"x", "y['New York']", "z"}) || !slices.Equal(p.ConsNames, []string{"range", "sum"}) {
		t.Errorf("the names are %q and %q", p.VarNames, p.ConsNames)
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range encodings(features(f)) {
		f.Add([]byte(text))
	}
	f.Add([]byte(objectiveFile("o35 o22 v0 v1 o64 2 n1 n0 n2 v0 o11 2 o48 v0 v1 o80 v1 o4 v0 n3")))
	f.Add([]byte(callFile("f0,3 o65 v0 h1:a h2:bc f0,1 v1 n2")))
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := ampl.Read(bytes.NewReader(data), &ampl.Options{Relax: true, Functions: new(importer)})
		if err != nil {
			return
		}
		before := evaluate(t, file)
		var out bytes.Buffer
		if _, err := ampl.Write(&out, file.Model); err != nil {
			return // a constant is NaN
		}
		if back, _ := read(t, out.String(), &ampl.Options{Functions: new(importer)}); len(evaluate(t, back).cons) != len(before.cons) {
			t.Error("the written file has other constraints")
		}
	})
}

func ExampleReadFile() {
	f, err := ampl.ReadFile("testdata/features.nl", nil)
	if err != nil {
		panic(err)
	}
	p, err := f.Model.Problem()
	if err != nil {
		panic(err)
	}
	fmt.Println(p.Maximize, p.Func(f.Model.Start()))
	// Output: true -36
}
