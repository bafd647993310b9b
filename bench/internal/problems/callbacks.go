package problems

import (
	"math"
	"slices"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/model"
)

// Denoise fits n values in [0, 1] to a wave that overshoots those bounds, with a robust penalty on their differences.
func Denoise(n int) (saddle.Problem, []float64) {
	const smoothing = 10
	return saddle.Problem{
		Lower: make([]float64, n), Upper: slices.Repeat([]float64{1}, n),
		FuncGrad: func(g, x []float64) (f float64) {
			pull := 0.0
			for i, v := range x {
				wave := math.Abs(float64(i%1000)/300-5.0/3) - 1.0/3 + float64(i*7919%101)/500
				f += (v - wave) * (v - wave) / 2
				g[i] = v - wave + pull
				if i+1 < n {
					jump := x[i+1] - v
					length := math.Sqrt(1 + jump*jump)
					f += smoothing * (length - 1)
					pull = smoothing * jump / length
					g[i] -= pull
				}
			}
			return f
		},
	}, slices.Repeat([]float64{0.5}, n)
}

// Shaft is the lightest shaft of n segments whose end twists no more than a limit, which is one dense constraint.
// The variables are the areas of the sections. The torque falls towards the free end, where the lower bound binds.
func Shaft(n int) (saddle.Problem, []float64) {
	length := 1 / float64(n)
	twist := func(i int, area float64) float64 {
		torque := 1 - (float64(i)+0.5)*length
		return length * torque * torque / (area * area)
	}
	return saddle.Problem{
		Lower: slices.Repeat([]float64{0.5}, n), Upper: slices.Repeat([]float64{10}, n), ConsUpper: []float64{0.1},
		FuncGrad: func(g, x []float64) (weight float64) {
			for i, area := range x {
				weight += area
				g[i] = length
			}
			return weight * length
		},
		Cons: func(c, x []float64) {
			total := 0.0
			for i, area := range x {
				total += twist(i, area)
			}
			c[0] = total
		},
		Jac: func(row, x []float64) {
			for i, area := range x {
				row[i] = -2 * twist(i, area) / area
			}
		},
	}, slices.Repeat([]float64{5}, n)
}

// cube is a grid of side³ points with the seven-point Laplacian, times h².
type cube struct{ side int }

func (c cube) laplacian(dst, v []float64) {
	s := c.side
	for i := range dst {
		dst[i] = 6 * v[i]
	}
	for stride := 1; stride < len(dst); stride *= s {
		for block := 0; block < len(dst); block += stride * s {
			low, high := v[block:block+stride*(s-1)], v[block+stride:block+stride*s]
			toLow, toHigh := dst[block:][:len(low)], dst[block+stride:][:len(low)]
			for i := range low {
				toLow[i] -= high[i]
				toHigh[i] -= low[i]
			}
		}
	}
}

// Reaction steers the state y of -Δy + y + y³ = u towards a pattern, by a bounded control u.
// The grid's spacing is 1, and x = (y, u). It gives products and no matrix.
func Reaction(side int) (saddle.Problem, []float64) {
	const cost = 0.1
	n, grid := side*side*side, cube{side}
	target := make([]float64, n)
	for i := range target {
		target[i] = math.Sin(float64(i%side)/5) * math.Cos(float64(i/side%side)/7) * math.Sin(float64(i/side/side)/9)
	}
	linearised := func(dst, y, v []float64) {
		grid.laplacian(dst, v)
		for i := range dst {
			dst[i] += (1 + 3*y[i]*y[i]) * v[i]
		}
	}
	upper := slices.Concat(slices.Repeat([]float64{math.Inf(1)}, n), slices.Repeat([]float64{0.8}, n))
	lower := slices.Concat(slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{-0.8}, n))
	return saddle.Problem{
		Lower: lower, Upper: upper, ConsLower: make([]float64, n), ConsUpper: make([]float64, n),
		FuncGrad: func(g, x []float64) (f float64) {
			for i, y := range x[:n] {
				g[i], g[n+i] = y-target[i], cost*x[n+i]
				f += (g[i]*g[i] + g[n+i]*x[n+i]) / 2
			}
			return f
		},
		Cons: func(c, x []float64) {
			grid.laplacian(c, x)
			for i, y := range x[:n] {
				c[i] += y + y*y*y - x[n+i]
			}
		},
		JacProd: func(dst, x, v []float64) {
			linearised(dst, x, v)
			for i := range dst {
				dst[i] -= v[n+i]
			}
		},
		JacTransProd: func(dst, x, w []float64) {
			linearised(dst[:n], x, w)
			for i, v := range w {
				dst[n+i] = -v
			}
		},
	}, make([]float64, 2*n)
}

// Membrane is a nonlinear membrane on a square, pressed onto an obstacle. Its stiffness varies by a factor of 10⁴.
func Membrane(side int) *model.Model {
	m := new(model.Model)
	u := m.Vars(side*side, -0.02, math.Inf(1), 0)
	h := 1 / float64(side+1)
	at := func(i, j int) model.Expr {
		if min(i, j) < 0 || max(i, j) >= side {
			return model.Const(0)
		}
		return u[i*side+j]
	}
	var energy model.Expr
	for i := -1; i < side; i++ {
		for j := -1; j < side; j++ {
			stiffness := math.Pow(10, 2+2*math.Sin(7*float64(i)*h)*math.Cos(5*float64(j)*h))
			stretch := at(i+1, j).Sub(at(i, j)).Pow(2).Add(at(i, j+1).Sub(at(i, j)).Pow(2))
			energy = model.Sum(energy, model.Sqrt(stretch.Shift(h*h)).Scale(stiffness*h), at(i, j).Scale(10*h*h))
		}
	}
	m.Minimize(energy.Scale(1 / h))
	return m
}
