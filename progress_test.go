package saddle_test

import (
	"context"
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/model"
)

func TestPrintIterations(t *testing.T) {
	var text strings.Builder
	p := saddle.Problem{Func: func(x []float64) float64 { return (x[0] - 3) * (x[0] - 3) }}
	settings := &saddle.Settings{Progress: saddle.PrintIterations(&text)}
	for range 2 { // each solve has its own heading
		text.Reset()
		res, err := saddle.Minimize(t.Context(), p, []float64{0}, settings, nil)
		if err != nil {
			t.Fatal(err)
		}
		lines := strings.Split(strings.TrimSpace(text.String()), "\n")
		if len(lines) != res.Counts.Iterations+2 || !strings.HasPrefix(lines[0], "iter") || !strings.HasPrefix(lines[1], "   0  9.0000000e+00") {
			t.Fatalf("%d iterations printed\n%s", res.Counts.Iterations, &text)
		}
		if last := strings.Fields(lines[len(lines)-1]); last[0] != strconv.Itoa(res.Counts.Iterations) || last[1] != fmt.Sprintf("%.7e", res.F) {
			t.Errorf("the last row is %v", last)
		}
	}
	if !saddle.PrintIterations(nil)(saddle.Iteration{}) {
		t.Error("a nil writer stopped the solve")
	}
}

func TestEachFurtherAttemptIsMarked(t *testing.T) {
	p, x0 := fixture.Compile(t, func(m *model.Model) {
		x := m.Var(-5, 5, 1)
		m.Minimize(x)
		m.Constrain(-2, x.Pow(2), -1)
	})
	method, handovers := "", 0
	fixture.Solve(t, p, x0, &saddle.Settings{Progress: func(it saddle.Iteration) bool {
		handedOver := it.Number > 0 && it.Method != method
		if handedOver {
			handovers++
		}
		if anew := it.Kind == "anew"; handedOver && !anew || anew && it.Length > 0 || anew && it.Number == 0 {
			t.Errorf("iteration %d of %s has the step %+v", it.Number, it.Method, it.Step)
		}
		method = it.Method
		return true
	}}, nil)
	if handovers == 0 {
		t.Error("no other method was tried")
	}
}

// A function of your own can print the table and also decide when to stop.
func ExamplePrintIterations() {
	printRow := saddle.PrintIterations(os.Stdout)
	settings := &saddle.Settings{Progress: func(it saddle.Iteration) bool {
		printRow(it)
		return it.F > 10
	}}
	p := saddle.Problem{
		Func: func(x []float64) float64 { return x[0] * x[0] },
		Grad: func(grad, x []float64) { grad[0] = 2 * x[0] },
	}
	if _, err := saddle.Minimize(context.Background(), p, []float64{3}, settings, nil); err != nil {
		panic(err)
	}
	// Output:
	// iter      objective   inf_pr   inf_du lg(mu)    ||d|| lg(rg) alpha_du alpha_pr  ls lg(rho)
	//    0  9.0000000e+00 0.00e+00 1.00e+00      - 0.00e+00      - 0.00e+00 0.00e+00   0       -
}
