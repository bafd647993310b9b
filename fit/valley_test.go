package fit_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/fit"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sqp"
)

// curve is a model with its data. It takes complex parameters, so that a complex step gives its exact Jacobian.
type curve struct {
	model func(x []complex128, t complex128) complex128
	data  func(t float64) float64
	start []float64
}

func offsetDecay(x []complex128, t complex128) complex128 { return x[0]*cmplx.Exp(-x[1]*t) + x[2] }
func saturation(x []complex128, t complex128) complex128  { return x[0] * t / (x[1] + t) }
func logistic(x []complex128, t complex128) complex128 {
	return x[0] / (1 + cmplx.Exp(-x[1]*(t-x[2])))
}

func bendingUp(t float64) float64   { return t + 0.05*t*t }
func bendingDown(t float64) float64 { return t - 0.005*t*t }

// posing is a way to state the fit of a curve.
type posing struct {
	points       int
	unit, origin float64
	jacobian     bool
}

var posings = []posing{{12, 1, 0, false}, {12, 1, 0, true}, {30, 1e3, 50, false}, {30, 1e3, 50, true}}

func (c curve) pose(as posing) (p fit.Problem, start []float64) {
	random := rand.New(rand.NewPCG(uint64(as.points), 1))
	var times, data []float64
	for i := range as.points {
		times = append(times, 1+5*float64(i)/float64(as.points))
		data = append(data, c.data(times[i])+0.01*random.NormFloat64())
	}
	own := make([]complex128, len(c.start))
	load := func(x []float64) {
		for j, v := range x {
			own[j] = complex((v-as.origin)/as.unit, 0)
		}
	}
	p = fit.Problem{Size: as.points, Func: func(r, x []float64) {
		load(x)
		for i, t := range times {
			r[i] = real(c.model(own, complex(t, 0))) - data[i]
		}
	}}
	if as.jacobian {
		p.Jac = func(values, x []float64) {
			const step = 1e-40
			for j := range x {
				load(x)
				own[j] += complex(0, step)
				for i, t := range times {
					values[i*len(x)+j] = imag(c.model(own, complex(t, 0))) / step / as.unit
				}
			}
		}
	}
	for _, v := range c.start {
		start = append(start, as.origin+as.unit*v)
	}
	return p, start
}

func expectRunaway(t *testing.T, p fit.Problem, start []float64, method nlp.Method) {
	t.Helper()
	res, err := fit.Solve(t.Context(), p, start, nil, method)
	if err != nil {
		t.Fatal(err)
	}
	if res.Status == nlp.Optimal || res.Status == nlp.NearOptimal || !strings.Contains(res.Message, "running off") {
		t.Errorf("%v at %.4g: %s", res.Status, res.X, res.Message)
	}
}

func TestTheMinimumBeyondAValleyIsFound(t *testing.T) {
	for name, c := range map[string]curve{
		"exponential": {offsetDecay, bendingUp, []float64{-1, 0.5, 1}},
		"rational":    {saturation, bendingUp, []float64{1, 1}},
	} {
		for _, as := range posings {
			t.Run(fmt.Sprint(name, as), func(t *testing.T) {
				p, start := c.pose(as)
				if res := mustFit(t, p, start, nil); res.F > 0.01 { // the valley's floor is above 0.04
					t.Errorf("F is %v at %.4g", res.F, res.X)
				}
			})
		}
	}
}

func TestAValleyThatRunsAwayIsNoSolution(t *testing.T) {
	rational := curve{saturation, bendingUp, []float64{1, 1}}
	growth := curve{logistic, func(t float64) float64 { return math.Exp(0.3*t + 0.03*t*t) }, []float64{10, 1, 3}}
	for _, as := range posings {
		t.Run(fmt.Sprint("logistic", as), func(t *testing.T) {
			p, start := growth.pose(as)
			expectRunaway(t, p, start, nil)
		})
		for _, method := range []nlp.Method{nil, auglag.Interior{}, sqp.SQP{}} {
			t.Run(fmt.Sprintf("bounds %T %v", method, as), func(t *testing.T) {
				p, start := rational.pose(as)
				p.Lower = []float64{as.origin, as.origin}
				expectRunaway(t, p, start, method)
			})
		}
		t.Run(fmt.Sprint("constraint", as), func(t *testing.T) {
			p, start := rational.pose(as)
			p.Cons, p.ConsLower = func(c, x []float64) { c[0] = x[1] }, []float64{as.origin}
			expectRunaway(t, p, start, nil)
		})
	}
}

func TestABoundOrAConstraintEndsAValley(t *testing.T) {
	for _, as := range posings {
		p, start := curve{saturation, bendingUp, []float64{1, 1}}.pose(as)
		end := as.origin + 1e4*as.unit
		p.Lower = []float64{as.origin, as.origin}
		bounded, constrained := p, p
		bounded.Upper = []float64{math.Inf(1), end}
		agree(t, mustFit(t, bounded, start, nil).X[1:], []float64{end}, 1e-9)
		constrained.Cons, constrained.ConsUpper = func(c, x []float64) { c[0] = x[1] }, []float64{end}
		agree(t, mustFit(t, constrained, start, nil).X[1:], []float64{end}, 1e-2)
	}
}

func TestFarOrUnidentifiableParametersDoNotRunAway(t *testing.T) {
	twoOffsets := func(x []complex128, t complex128) complex128 { return saturation(x, t) + x[2] + x[3] }
	twoFactors := func(x []complex128, t complex128) complex128 { return x[2] * saturation(x, t) }
	ratio := curve{
		func(x []complex128, t complex128) complex128 { return x[0] * t / (x[1] + x[2]*t) },
		func(t float64) float64 { return 5 * t / (2 + t) }, []float64{1, 1, 1},
	}
	for _, as := range posings {
		for name, c := range map[string]curve{
			"nearly straight": {offsetDecay, bendingDown, []float64{-1, 0.5, 1}},
			"two offsets":     {twoOffsets, bendingDown, []float64{1, 1, 1, 1}},
			"two factors":     {twoFactors, bendingDown, []float64{1, 1, 2}},
			"ratio":           ratio,
		} {
			t.Run(fmt.Sprint(name, as), func(t *testing.T) {
				p, start := c.pose(as)
				mustFit(t, p, start, nil)
			})
		}
		t.Run(fmt.Sprint("pushed by a barrier", as), func(t *testing.T) {
			p, start := ratio.pose(as)
			p.Lower = slices.Repeat([]float64{as.origin}, len(start))
			mustFit(t, p, start, auglag.Interior{})
		})
	}
}
