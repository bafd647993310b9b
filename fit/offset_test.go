package fit_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/saddleopt/saddle/fit"
	"github.com/saddleopt/saddle/nlp"
)

// shape is a model whose parameters have features of about unit width. The abscissa runs from 0 to 10.
type shape struct {
	name  string
	truth []float64
	value func(t float64, b []complex128) complex128
}

// The models take complex parameters, so that a complex step gives their exact derivatives.
func shapes() []shape {
	exp := func(z complex128) complex128 {
		sin, cos := math.Sincos(imag(z))
		return complex(math.Exp(real(z))*cos, math.Exp(real(z))*sin)
	}
	sin := func(z complex128) complex128 { return complex(math.Sin(real(z)), math.Cos(real(z))*imag(z)) }
	c := func(t float64) complex128 { return complex(t, 0) }
	return []shape{
		{"Gauss", []float64{3, 5, 1.2, 0.5}, func(t float64, b []complex128) complex128 {
			return b[0]*exp(-(c(t)-b[1])*(c(t)-b[1])/(2*b[2]*b[2])) + b[3]
		}},
		{"Lorentz", []float64{3, 4, 1, 0.5}, func(t float64, b []complex128) complex128 {
			return b[0]/(1+(c(t)-b[1])*(c(t)-b[1])/(b[2]*b[2])) + b[3]
		}},
		{"Misra", []float64{4, 1}, func(t float64, b []complex128) complex128 { return b[0] * (1 - exp(-b[1]*c(t/3))) }},
		{"Ratkowsky", []float64{3, 5, 1.5}, func(t float64, b []complex128) complex128 { return b[0] / (1 + exp((b[1]-c(t))/b[2])) }},
		{"Chwirut", []float64{1, 1, 2}, func(t float64, b []complex128) complex128 { return 4 * exp(-b[0]*c(t/10)) / (b[1] + b[2]*c(t/2)) }},
		{"Kowalik", []float64{2, 1, 3}, func(t float64, b []complex128) complex128 { return b[0] * c(t) * (c(t) + 3*b[1]) / (c(t*t) + b[2]) }},
		{"wave", []float64{2, 1, 5, 0.5}, func(t float64, b []complex128) complex128 { return b[0]*sin(b[2]*c(t/5-1)+b[1]) + b[3] }},
	}
}

// frame is the units and the origins that a user might have.
type frame struct {
	origin, unit []float64 // parameter = unit × (origin + natural parameter)
	dataOrigin   float64
	dataUnit     float64
}

func randomFrame(rng *rand.Rand, start []float64) frame {
	power := func(from, to float64) float64 { return math.Pow(10, from+(to-from)*rng.Float64()) }
	f := frame{dataUnit: power(-12, 12), dataOrigin: float64(rng.IntN(2)) * power(0, 6)}
	for _, b := range start {
		origin := [...]float64{0, -b, power(0, 9), -power(0, 9)}[rng.IntN(4)] // the second starts at zero
		f.origin, f.unit = append(f.origin, origin), append(f.unit, power(-12, 12))
	}
	return f
}

func (f frame) problem(c shape, data []float64, withJacobian bool) fit.Problem {
	b := make([]complex128, len(c.truth))
	load := func(x []float64) {
		for j := range b {
			b[j] = complex((x[j]-f.unit[j]*f.origin[j])/f.unit[j], 0)
		}
	}
	at := func(i int) float64 { return 10 * float64(i) / float64(len(data)-1) }
	p := fit.Problem{Size: len(data), Func: func(r, x []float64) {
		load(x)
		for i, y := range data {
			r[i] = f.dataUnit*(f.dataOrigin+real(c.value(at(i), b))) - f.dataUnit*(f.dataOrigin+y)
		}
	}}
	if withJacobian {
		p.Jac = func(values, x []float64) {
			const h = 1e-30
			for j := range b {
				load(x)
				b[j] += complex(0, h)
				for i := range data {
					values[i*len(b)+j] = f.dataUnit * imag(c.value(at(i), b)) / h / f.unit[j]
				}
			}
		}
	}
	return p
}

func (f frame) point(natural []float64) (x []float64) {
	for j, b := range natural {
		x = append(x, f.unit[j]*(f.origin[j]+b))
	}
	return x
}

func naturalFrame(n int) frame {
	f := frame{origin: make([]float64, n), dataUnit: 1}
	for range n {
		f.unit = append(f.unit, 1)
	}
	return f
}

func (c shape) draw(rng *rand.Rand) (data, start []float64) {
	var b []complex128
	for _, v := range c.truth {
		b, start = append(b, complex(v, 0)), append(start, v+0.6*(rng.Float64()-0.5))
	}
	const m = 41
	for i := range m {
		data = append(data, real(c.value(10*float64(i)/(m-1), b))+0.02*rng.NormFloat64())
	}
	return data, start
}

func TestAnyOriginsAndUnits(t *testing.T) {
	trials, failures := 1400, 0
	if testing.Short() {
		trials = 140
	}
	for trial := range trials {
		rng := rand.New(rand.NewPCG(uint64(trial), 30))
		c, withJacobian := shapes()[trial%len(shapes())], trial%2 == 0
		data, start := c.draw(rng)
		want := mustFit(t, naturalFrame(len(start)).problem(c, data, true), start, nil)
		wantErrors, _ := want.StandardErrors()

		f := randomFrame(rng, start)
		name := fmt.Sprintf("trial %d, %s, Jacobian %v, %.1e", trial, c.name, withJacobian, f)
		got, err := fit.Solve(t.Context(), f.problem(c, data, withJacobian), f.point(start), nil, nil)
		if err != nil {
			t.Fatal(name, err)
		}
		gotErrors, err := got.StandardErrors()
		if got.Status != nlp.Optimal || err != nil {
			failures++
			t.Log(name, got.Status, got.Message, got.Diagnosis, err)
			continue
		}
		for j, x := range f.point(want.X) {
			deviation := f.unit[j] * wantErrors[j]
			if !(math.Abs(got.X[j]-x) <= 0.01*deviation && math.Abs(gotErrors[j]/deviation-1) <= 1e-3) {
				t.Errorf("%s: parameter %d is off by %.2g of its standard error, and that by %.2g", name, j, (got.X[j]-x)/deviation, gotErrors[j]/deviation-1)
				break
			}
		}
	}
	if failures >= trials/50 {
		t.Errorf("%d of %d fits failed", failures, trials)
	}
}

func TestTheCheckOfDerivativesAtAnyOrigin(t *testing.T) {
	for trial := range 200 {
		rng := rand.New(rand.NewPCG(uint64(trial), 31))
		c := shapes()[trial%len(shapes())]
		data, start := c.draw(rng)
		f := randomFrame(rng, start)
		f.dataOrigin, f.dataUnit, f.unit = 0, 1, naturalFrame(len(start)).unit
		p := f.problem(c, data, true)
		if found, err := fit.CheckDerivatives(p, f.point(start)); len(found) > 0 || err != nil {
			t.Errorf("trial %d, %s, %.1e: %v, %v", trial, c.name, f, found, err)
		}

		const row, column = 20, 1
		right := p.Jac
		p.Jac = func(values, x []float64) {
			right(values, x)
			values[row*len(x)+column] += 0.5
		}
		found, _ := fit.CheckDerivatives(p, f.point(start))
		if len(found) != 1 || found[0].Row != row || math.Abs(found[0].Given-found[0].Differenced-0.5) > 0.1 {
			t.Errorf("trial %d, %s, %.1e: a wrong entry gives %v", trial, c.name, f, found)
		}
	}
}
