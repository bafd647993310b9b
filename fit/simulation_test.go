package fit_test

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/saddleopt/saddle/fit"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

// spoil passes each value of the decay's curve through a function of it, its row and the point.
func spoil(p *fit.Problem, by func(v float64, i int, x []float64) float64) {
	smooth, negatedData := p.Func, make([]float64, p.Size)
	smooth(negatedData, make([]float64, 3))
	p.Func = func(r, x []float64) {
		smooth(r, x)
		for i := range r {
			r[i] = by(r[i]-negatedData[i], i, x) + negatedData[i]
		}
	}
}

func jitter(v float64, i int, x []float64) float64 {
	return v * (1 + 1e-6*math.Sin(1e13*(x[0]+2*x[1]+3*x[2])*float64(i+1)))
}

func single(v float64, _ int, _ []float64) float64 { return float64(float32(v)) }

// constrain adds a b ≤ 1.3, which holds at the solution.
func constrain(p *fit.Problem) {
	p.Cons, p.ConsUpper = func(c, x []float64) { c[0] = x[0] * x[1] }, []float64{1.3}
	p.ConsJac = func(values, x []float64) { values[0], values[1], values[2] = x[1], x[0], 0 }
}

func TestNoisyResiduals(t *testing.T) {
	forms := map[string]func(p *fit.Problem){
		"Jacobian":            func(*fit.Problem) {},
		"values":              func(p *fit.Problem) { p.Jac = nil },
		"stated":              func(p *fit.Problem) { p.Noise = 2e-6 },
		"steps":               func(p *fit.Problem) { p.Jac, p.DiffStep = nil, []float64{1e-2, 3e-3, 1e-2} },
		"constrained, values": func(p *fit.Problem) { p.Jac = nil; constrain(p) },
		"constrained, stated": func(p *fit.Problem) { p.Noise = 2e-6; constrain(p) },
		"constrained":         constrain,
	}
	for noise, by := range map[string]func(float64, int, []float64) float64{"jitter": jitter, "float32": single} {
		for form, shape := range forms {
			for _, errors := range []float64{0, 0.05} {
				t.Run(fmt.Sprint(noise, " ", form, " ", errors), func(t *testing.T) {
					p, start, _ := plainDecay(errors)
					shape(&p)
					smooth := p
					smooth.Noise, smooth.DiffStep = 0, nil
					want := mustFit(t, smooth, start, nil).X
					spoil(&p, by)
					res, err := fit.Solve(t.Context(), p, start, nil, nil)
					if err != nil {
						t.Fatal(err)
					}
					t.Log(res.Status, res.Counts.Func)
					agree(t, res.X, want, 1e-4)
					if res.Counts.Func > 500 || res.Status != nlp.Optimal && !strings.Contains(res.Message, "noise") {
						t.Errorf("%v after %d calls: %s", res.Status, res.Counts.Func, res.Message)
					}
				})
			}
		}
	}
}

func TestTailsOfAPeakAreNotNoise(t *testing.T) {
	p := fit.Problem{Size: 35, Func: func(r, x []float64) {
		for i := range r {
			at := 400 + 3*float64(i)
			z, w := (at-x[2])/x[1], (at-451.5)/4
			r[i] = x[0]*math.Exp(-z*z/2) - 0.4*math.Exp(-w*w/2) - 0.001*math.Sin(at)
		}
	}}
	agree(t, mustFit(t, p, []float64{0.3, 5, 450}, nil).X, []float64{0.4, 4, 451.5}, 1e-2)
}

func TestMistakesAreNamed(t *testing.T) {
	right, start, _ := plainDecay(0.05)
	adding := func(f func(dst, x []float64)) func(dst, x []float64) {
		return func(dst, x []float64) {
			own := make([]float64, len(dst))
			f(own, x)
			for i, v := range own {
				dst[i] += v
			}
		}
	}
	for want, mistake := range map[string]func(p *fit.Problem){
		"Func does not set residual 0": func(p *fit.Problem) { p.Func = func(_, _ []float64) {} },
		"Func adds to element 0":       func(p *fit.Problem) { p.Func = adding(right.Func) },
		"Func changed variable 1":      func(p *fit.Problem) { p.Func = func(r, x []float64) { right.Func(r, x); x[1] = 7 } },
		"Jac has 0 in residual":        func(p *fit.Problem) { p.Jac = func(_, _ []float64) {} },
		"Jac adds to element 0":        func(p *fit.Problem) { p.Jac = adding(right.Jac) },
		"Jac changed variable 2":       func(p *fit.Problem) { p.Jac = func(v, x []float64) { right.Jac(v, x); x[2] = 7 } },
		"Jac has 1.1 in residual 7 and variable 2": func(p *fit.Problem) {
			p.Jac = func(v, x []float64) { right.Jac(v, x); v[3*7+2] = 1.1 }
		},
		"JacPattern has 0 in residual 4 and variable 1": func(p *fit.Problem) {
			p.Jac, p.JacPattern = nil, new(sparse.Pattern)
			for k := range 3 * p.Size {
				if k != 3*4+1 {
					p.JacPattern.Add(k/3, k%3)
				}
			}
		},
		"ConsJac adds to element 0": func(p *fit.Problem) { constrain(p); p.ConsJac = adding(p.ConsJac) },
		"ConsJac has 0.1 in constraint 0 and variable 2": func(p *fit.Problem) {
			constrain(p)
			p.ConsJac = func(v, x []float64) { v[0], v[1], v[2] = x[1], x[0], 0.1 }
		},
	} {
		for _, constrained := range []bool{false, true} {
			p := right
			if constrained {
				constrain(&p)
			}
			mistake(&p)
			res, err := fit.Solve(t.Context(), p, start, nil, nil)
			said := fmt.Sprint(err)
			if res != nil {
				said += fmt.Sprint(res.Status, res.Message, res.Diagnosis)
			}
			if res != nil && res.Status == nlp.Optimal || !strings.Contains(said, want) {
				t.Errorf("constrained %v: want %q, got %s", constrained, want, said)
			}
		}
	}
}

func TestEveryEvaluationLimitHolds(t *testing.T) {
	right, start, _ := plainDecay(0.05)
	wrong := func(v, x []float64) { right.Jac(v, x); v[2] = 1.01 }
	for k, jac := range []func(v, x []float64){wrong, right.Jac, nil} {
		for limit := 1; limit < 150; limit++ {
			p, calls := right, 0
			p.Jac, p.Func = jac, func(r, x []float64) { calls++; right.Func(r, x) }
			if limit%2 == 0 {
				constrain(&p)
			}
			res, err := fit.Solve(t.Context(), p, start, &nlp.Settings{MaxEvaluations: limit}, nil)
			if err != nil {
				t.Fatalf("form %d, limit %d: %v", k, limit, err)
			}
			if calls > limit || res.Counts.Func != calls || k == 0 && res.Status == nlp.Optimal {
				t.Errorf("form %d, limit %d: %v after %d calls, counted as %d", k, limit, res.Status, calls, res.Counts.Func)
			}
		}
	}
}

func TestConcurrentAndTrusted(t *testing.T) {
	p, start, _ := plainDecay(0.05)
	guarded := mustFit(t, p, start, nil)
	p.Trusted = true
	if trusted := mustFit(t, p, start, nil); !slices.Equal(trusted.X, guarded.X) || trusted.Counts.Func >= guarded.Counts.Func {
		t.Errorf("trusted %+v, guarded %+v", trusted.Counts, guarded.Counts)
	}

	p.Jac = nil
	serial, residuals := mustFit(t, p, start, nil), p.Func
	var calls atomic.Int64
	p.Concurrent, p.Func = true, func(r, x []float64) { calls.Add(1); residuals(r, x) }
	res, err := fit.Solve(t.Context(), p, start, &nlp.Settings{Threads: 4}, nil)
	if err != nil || !slices.Equal(res.X, serial.X) || res.Counts.Func != int(calls.Load()) {
		t.Errorf("%+v, %v after %d calls", res, err, calls.Load())
	}
}

func TestJSONKeepsEveryField(t *testing.T) {
	p, start, _ := plainDecay(0.05)
	res := mustFit(t, p, start, nil)
	res.Unidentifiable = []int{1}
	text, err := json.Marshal(*res)
	if err != nil {
		t.Fatal(err)
	}
	var back fit.Result
	if err := json.Unmarshal(text, &back); err != nil {
		t.Fatal(err)
	}
	for _, field := range reflect.VisibleFields(reflect.TypeFor[fit.Result]()) {
		of := func(r *fit.Result) string { return fmt.Sprint(reflect.ValueOf(r).Elem().FieldByIndex(field.Index)) }
		if field.IsExported() && of(&back) != of(res) {
			t.Errorf("%s is %s, want %s", field.Name, of(&back), of(res))
		}
	}
}

// At either end of τ the model is level in it, to the last bit.
func TestAStartOnAPlateau(t *testing.T) {
	p := fit.Problem{Size: 12, Lower: []float64{0, 1e-9}, Upper: []float64{1.6, 50}, Func: func(r, x []float64) {
		for i := range r {
			at := 1 + 4*float64(i)
			r[i] = x[0]*(1-math.Exp(-at/x[1])) - 1.5*(1-math.Exp(-at/12))
		}
	}}
	agree(t, mustFit(t, p, []float64{0, 1e-9}, nil).X, []float64{1.5, 12}, 1e-6)

	byRate := fit.Problem{Size: p.Size, Func: func(r, x []float64) { p.Func(r, []float64{x[0], 1 / x[1]}) }}
	agree(t, mustFit(t, byRate, []float64{1, 1e4}, nil).X, []float64{1.5, 1.0 / 12}, 1e-6)
}

func TestAnOffsetAtZeroFindsAnyScale(t *testing.T) {
	for _, scale := range []float64{1e-20, 1e-12, 1e12, 1e21} {
		p, _, truth := decay(0, scale, [3]float64{scale, 1e-9, scale})
		p.Jac = nil
		agree(t, mustFit(t, p, []float64{scale, 1e-9, 0}, nil).X, truth, 1e-6)
	}
}
