package pde

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/nlp"
	"github.com/saddleopt/saddle/sparse"
)

// Instance is a problem with its start. If it has a state equation, the states come first in its variables and its constraints.
type Instance struct {
	nlp.Problem
	Start  []float64
	Points int

	// Solves counts those with the state Jacobian and its transpose, in the forms that have them.
	Solves *int
}

func filled(n int, v float64) []float64 { return slices.Repeat([]float64{v}, n) }

func newInstance(points, variables int) Instance {
	return Instance{Start: make([]float64, variables), Points: points, Solves: new(int)}
}

func wantedState(s, t float64) float64 { return 0.3*math.Sin(2*math.Pi*s)*math.Sin(math.Pi*t) + 0.1 }

// The controls lie between these.
const leastControl, mostControl = -4, 12

// Control minimises ½‖y - wanted‖² + ½ Cost ‖u‖², where -Δy + y³ = u and u has bounds.
type Control struct {
	Mesh
	Cost     float64 // the default is 1e-4
	Speed    float64 // of a flow, which makes the state Jacobian unsymmetric
	MaxState float64 // a bound on y, unless it is 0
	MaxMean  float64 // a limit on ∫ y, unless it is 0
}

// Instance states the problem with matrices.
func (c Control) Instance() Instance {
	n, cost := c.Points(), cmp.Or(c.Cost, 1e-4)
	stiffness, volumes, wanted := c.Stiffness(c.Speed), c.Volumes(), c.Sample(wantedState)
	p := newInstance(n, 2*n)
	p.Lower = slices.Concat(filled(n, math.Inf(-1)), filled(n, leastControl))
	p.Upper = slices.Concat(filled(n, cmp.Or(c.MaxState, math.Inf(1))), filled(n, mostControl))
	p.ConsLower = make([]float64, n)
	p.ConsUpper = p.ConsLower
	p.FuncGrad = func(g, x []float64) (f float64) {
		for i, volume := range volumes {
			miss, u := x[i]-wanted[i], x[n+i]
			f += volume * (miss*miss + cost*u*u) / 2
			g[i], g[n+i] = volume*miss, volume*cost*u
		}
		return f
	}
	p.Cons = func(residual, x []float64) {
		stiffness.Apply(residual, x[:n])
		for i, volume := range volumes {
			residual[i] += volume * (x[i]*x[i]*x[i] - x[n+i])
		}
	}
	entries := stiffness.NNZ() + n
	p.JacPattern = &sparse.Pattern{Rows: make([]int, 0, entries), Cols: make([]int, 0, entries)}
	p.HessPattern = &sparse.Pattern{Rows: make([]int, 2*n)}
	for i := range n {
		cols, _ := stiffness.Row(i)
		for _, j := range cols {
			p.JacPattern.Add(i, j)
		}
		p.JacPattern.Add(i, n+i)
		p.HessPattern.Rows[i], p.HessPattern.Rows[n+i] = i, n+i
	}
	p.HessPattern.Cols = p.HessPattern.Rows
	p.Jac = func(dst, x []float64) {
		for i, volume := range volumes {
			cols, values := stiffness.Row(i)
			copy(dst, values)
			dst[slices.Index(cols, i)] += 3 * volume * x[i] * x[i]
			dst[len(cols)] = -volume
			dst = dst[len(cols)+1:]
		}
	}
	p.Hess = func(dst, x []float64, sigma float64, y []float64) {
		for i, volume := range volumes {
			dst[i], dst[n+i] = volume*(sigma+6*x[i]*y[i]), sigma*volume*cost
		}
	}
	if c.MaxMean != 0 {
		p.Linear, _ = sparse.NewCSR(1, 2*n, []int{0, n}, p.HessPattern.Rows[:n], volumes)
		p.LinearUpper = []float64{c.MaxMean}
	}
	return p
}

// Inverse finds the logarithm q of a conductivity from the state: it minimises ½‖y - measured‖² + ½ Cost (‖q‖² + ‖∇q‖²/100), where -∇·(e^q ∇y) = 10 and |q| ≤ ½.
type Inverse struct {
	Mesh
	Cost float64 // the default is 1e-4
}

// face lies between a point and its neighbour, which on the boundary is the point itself with a state of zero.
type face struct {
	i, j                int
	conductance, inside float64
}

// Instance states the problem with matrices.
func (c Inverse) Instance() Instance {
	n, cost, volumes := c.Points(), cmp.Or(c.Cost, 1e-4), c.Volumes()
	var faces []face
	c.Faces(func(i, j int, conductance float64) {
		if j == Boundary {
			faces = append(faces, face{i, i, conductance, 0})
		} else {
			faces = append(faces, face{i, j, conductance, 1})
		}
	}, func(int) {})
	// flux returns a face's conductance at q, and the flux out through it.
	flux := func(f face, x []float64) (k, out float64) {
		k = f.conductance * math.Exp((x[n+f.i]+x[n+f.j])/2)
		return k, k * (x[f.i] - f.inside*x[f.j])
	}

	p := newInstance(n, 2*n)
	p.Lower, p.Upper = slices.Concat(filled(n, math.Inf(-1)), filled(n, -0.5)), slices.Concat(filled(n, math.Inf(1)), filled(n, 0.5))
	p.ConsLower, p.ConsUpper = make([]float64, n), make([]float64, n)
	p.Cons = func(residual, x []float64) {
		floats.ScaleTo(residual, -10, volumes)
		for _, f := range faces {
			_, out := flux(f, x)
			residual[f.i] += out
		}
	}
	p.JacPattern, p.HessPattern = new(sparse.Pattern), new(sparse.Pattern)
	for _, f := range faces {
		for _, j := range [...]int{f.i, f.j, n + f.i, n + f.j} {
			p.JacPattern.Add(f.i, j)
		}
		for _, j := range [...]int{f.i, f.j, n + f.i} {
			p.HessPattern.Add(n+f.i, j)
			p.HessPattern.Add(n+f.j, j)
		}
		p.HessPattern.Add(n+f.j, n+f.j)
	}
	for j := range 2 * n {
		p.HessPattern.Add(j, j)
	}
	p.Jac = func(dst, x []float64) {
		for at, f := range faces {
			k, out := flux(f, x)
			*(*[4]float64)(dst[4*at:]) = [...]float64{k, -k * f.inside, out / 2, out / 2}
		}
	}
	smoothing := func(f face) float64 { return cost * f.conductance * f.inside / 200 } // each face comes twice
	p.Hess = func(dst, x []float64, sigma float64, y []float64) {
		for at, f := range faces {
			k, out := flux(f, x)
			own, other, bend, smooth := y[f.i]*k/2, -y[f.i]*k*f.inside/2, y[f.i]*out/4, sigma*smoothing(f)
			*(*[7]float64)(dst[7*at:]) = [...]float64{own, own, other, other, bend + smooth, (2-f.inside)*bend - smooth, bend + smooth}
		}
		floats.ScaleTo(dst[7*len(faces):][:n], sigma, volumes)
		floats.ScaleTo(dst[7*len(faces)+n:], sigma*cost, volumes)
	}

	truth := slices.Concat(make([]float64, n), c.Sample(func(s, t float64) float64 { return 0.8 * math.Sin(2*math.Pi*s) * math.Sin(math.Pi*t) }))
	measured, operator := make([]float64, n), newDerivatives(p.Problem, 2*n)
	factorise(operator.stateJacobian(truth, n)).Solve(measured, floats.ScaleTo(make([]float64, n), 10, volumes))
	p.FuncGrad = func(g, x []float64) (value float64) {
		for i, volume := range volumes {
			miss, q := x[i]-measured[i], x[n+i]
			value += volume * (miss*miss + cost*q*q) / 2
			g[i], g[n+i] = volume*miss, volume*cost*q
		}
		for _, f := range faces {
			rise := x[n+f.i] - x[n+f.j]
			value += smoothing(f) * rise * rise / 2
			g[n+f.i] += smoothing(f) * rise
			g[n+f.j] -= smoothing(f) * rise
		}
		return value
	}
	return p
}

func factorise(a *sparse.CSR) *kkt.LDL {
	symmetric, err := sparse.NewSymmetric(a)
	ldl := new(kkt.LDL)
	if err == nil {
		_, err = ldl.Factorize(symmetric)
	}
	if err != nil {
		panic(err)
	}
	return ldl
}

// Reduced is [Control] without the term y³, in the controls alone. It has only a gradient, which takes two solves.
// The cost is Cost uᵀR u/2, for a matrix R that is the lumped mass matrix if it is nil.
func Reduced(m Mesh, r *sparse.Symmetric) Instance {
	const cost = 1e-4
	n, volumes, wanted, ldl := m.Points(), m.Volumes(), m.Sample(wantedState), factorise(m.Stiffness(0))
	p, w := newInstance(n, n), make([]float64, n)
	p.Lower, p.Upper = filled(n, leastControl), filled(n, mostControl)
	p.FuncGrad = func(g, u []float64) (f float64) {
		*p.Solves += 2
		floats.MulTo(g, volumes, u)
		ldl.Solve(w, g)
		if r != nil {
			r.Apply(g, u)
		}
		f = cost * floats.Dot(g, u) / 2
		for i, volume := range volumes {
			miss := w[i] - wanted[i]
			f += volume * miss * miss / 2
			w[i] = volume * miss
		}
		ldl.Solve(w, w)
		for i, volume := range volumes {
			g[i] = cost*g[i] + volume*w[i]
		}
		return f
	}
	return p
}

// Obstacle minimises ∫ ½|∇u|² + stiffening u⁴/4 - 20 u, with u ≤ 0.6.
func Obstacle(m Mesh, stiffening float64) Instance {
	n, volumes, laplacian := m.Points(), m.Volumes(), m.Laplacian()
	p := newInstance(n, n)
	p.Upper, p.HessPattern = filled(n, 0.6), laplacian.Lower().Pattern()
	p.FuncGrad = func(g, u []float64) (f float64) {
		laplacian.Apply(g, u)
		for i, v := range u {
			f += v * (g[i]/2 + volumes[i]*(stiffening*v*v*v/4-20))
			g[i] += volumes[i] * (stiffening*v*v*v - 20)
		}
		return f
	}
	p.Hess = func(dst, u []float64, sigma float64, _ []float64) {
		start, _, values := laplacian.Lower().Raw()
		floats.ScaleTo(dst, sigma, values)
		for i, v := range u {
			dst[start[i+1]-1] += sigma * volumes[i] * 3 * stiffening * v * v
		}
	}
	return p
}

// Metric returns the inner product of the misfit for y, and that of the cost for q.
func (c Inverse) Metric() *sparse.Metric {
	n := c.Points()
	var pattern sparse.Pattern
	var values []float64
	for i, volume := range c.Volumes() {
		pattern.Add(i, i)
		pattern.Add(n+i, n+i)
		values = append(values, volume, volume)
	}
	c.Laplacian().Lower().DoNonZero(func(i, j int, v float64) {
		pattern.Add(n+i, n+j)
		values = append(values, v/100)
	})
	lower, _ := sparse.FromTriplets(2*n, 2*n, &pattern, values)
	matrix, _ := sparse.NewSymmetric(lower)
	return &sparse.Metric{Matrix: matrix}
}
