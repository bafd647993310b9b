package ampl_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/model"
)

// importer has one function, "size": the product of its numbers and of the lengths of its strings. It records what is asked of it.
type importer struct{ asked [][]ampl.Argument }

var errUnknown = errors.New("no such function")

func (im *importer) Import(name string, args []ampl.Argument) (*model.Function, error) {
	if name != "size" {
		return nil, errUnknown
	}
	im.asked = append(im.asked, args)
	return &model.Function{Func: func(numbers []float64) (float64, error) {
		product := 1.0
		for _, arg := range args {
			if arg.IsString {
				product *= float64(len(arg.String))
			}
		}
		for _, v := range numbers {
			product *= v
		}
		return product, nil
	}}, nil
}

// callFile is objectiveFile with the function "size". A comma stands for a blank.
func callFile(expression string) string {
	return strings.Replace(strings.ReplaceAll(objectiveFile(expression), ",", " "), "O0", "F0 1 -1 size\nF1 1 -1 steam\nO0", 1)
}

func TestCalls(t *testing.T) {
	for expression, want := range map[string]float64{ // at (2, 5)
		"f0,0":                          1,
		"f0,3 v0 h3:h2o v1":             30,
		"f0,2 h0: v0":                   0,
		"f0,1 h6:a,#:\nb":               6,
		"o0 f0,1 h3:éa f0,1 h2:éa":      6, // counted in bytes, and as Pyomo does
		"f0,2 f0,2 v0 v0 n3":            12,
		"f0,1 o65 o22 v0 v1 h1:a h2:bc": 1,
		"f0,1 o65 o22 v1 v0 h1:a v1":    5,
		"o65 v0 v1 n3":                  5,
		"f0,2 o65 n0 h1:a h2:bc o65 o22 v1 v0 h1:a o65 v0 h3:def h4:ghij": 6,
	} {
		options := &ampl.Options{Functions: new(importer)}
		f, p := read(t, callFile(expression), options)
		var written bytes.Buffer
		order, err := ampl.Write(&written, f.Model)
		if err != nil {
			t.Fatal(err)
		}
		_, back := read(t, written.String(), options)
		x := []float64{2, 5}
		if got, again := p.Func(x), back.Func([]float64{x[order.Vars[0]], x[order.Vars[1]]}); got != want || again != want {
			t.Errorf("%q is %v, and %v once written; want %v", expression, got, again, want)
		}
	}
}

func TestCallInEveryEncoding(t *testing.T) {
	text := callFile("o0 f0,3 h3:h2o n2 v1 f0,3 h3:h2o n2 v1")
	files := map[string]string{"text": text, "CRLF": strings.ReplaceAll(text, "\n", "\r\n")}
	for arithmetic, order := range map[int]binary.AppendByteOrder{1: binary.LittleEndian, 2: binary.BigEndian} {
		header, _, _ := strings.Cut(text, "F0")
		out := []byte("b" + strings.Replace(header[1:], "0 0 0 1", fmt.Sprint("0 1 ", arithmetic, " 1"), 1))
		record := func(key string, fields ...int32) {
			out = append(out, key...)
			for _, v := range fields {
				out = order.AppendUint32(out, uint32(v))
			}
		}
		record("F", 0, 1, -1, 4)
		record("sizeO", 0, 0)
		record("o", 0)
		for range 2 {
			record("f", 0, 3)
			record("h", 3)
			record("h2on")
			out = order.AppendUint64(out, math.Float64bits(2))
			record("v", 1)
		}
		files[order.String()] = string(out) + "b33"
	}
	for name, file := range files {
		im := new(importer)
		_, p := read(t, file, &ampl.Options{Functions: im})
		want := []ampl.Argument{{IsString: true, String: "h2o"}, {IsConstant: true}, {}}
		if got := p.Func([]float64{2, 5}); got != 60 || len(im.asked) != 1 || !slices.Equal(im.asked[0], want) {
			t.Errorf("%s: the value is %v, from the imports %v", name, got, im.asked)
		}
		for size := range len(file) - len("\r\n") {
			if _, err := ampl.Read(strings.NewReader(file[:size]), &ampl.Options{Functions: im}); err == nil {
				t.Errorf("%s: the first %d bytes are accepted", name, size)
			}
		}
	}
}

func TestBadCalls(t *testing.T) {
	for cause, file := range map[string]string{
		`the model calls "steam": no such function`: callFile("f1,1 v0"),
		"function 2 is called without an F segment": callFile("f2,1 v0"),
		"a second F segment":                        strings.Replace(callFile("v0"), "F1", "F0", 1),
		"except as arguments":                       callFile("f0,1 o16 h1:a"),
		"strings are not supported":                 callFile("f0,1 o65 h1:a h1:b h1:c"),
		"the length of a string":                    callFile("f0,1 hx:a"),
		"ends inside a string":                      callFile("f0,1 h99:a"),
		`unexpected "c"`:                            callFile("f0,1 h2:abc"),
		"limit of 1024 combinations":                callFile("f0,11" + strings.Repeat(" o65 v0 h1:a h1:b", 11)),
	} {
		if _, err := ampl.Read(strings.NewReader(file), &ampl.Options{Functions: new(importer)}); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want an error with %q, got %v", cause, err)
		}
	}
}

func TestWriteNeedsOneNameForEachFunction(t *testing.T) {
	for cause, name := range map[string]string{"one word": "heat loss", `two functions have the name "heat"`: "heat"} {
		var m model.Model
		x, first := m.Var(0, 1, 0), func(args []float64) (float64, error) { return args[0], nil }
		m.Minimize(m.Call(&model.Function{Name: "heat", Func: first}, x).Add(m.Call(&model.Function{Name: name, Func: first}, x)))
		if _, err := ampl.Write(new(bytes.Buffer), &m); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want an error with %q, got %v", cause, err)
		}
	}
}
