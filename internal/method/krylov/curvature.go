package krylov

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle/internal/linalg/multigrid"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// Without a matrix, the diagonal of H comes from so many products.
	curvatureProbes = 3

	// A row of H is taken to have no other entry if its estimates agree to this factor.
	agreement = 1.001

	// A variable without curvature is given this share of the others'.
	flatShare = 1e-2
)

// curvature stands for W = H + Σ + δI in some of the variables, by matrices that are positive definite and easy to solve with.
type curvature struct {
	*system
	covered []bool // by variable

	// Its H is that of these multipliers, and has this matrix unless products serve.
	multipliers []float64
	matrix      *sparse.Symmetric
	zeros       []float64
	kept        *sparse.Symmetric // storage for a matrix that is not the system's

	size    []float64 // of the diagonal of H
	inverse []float64 // of that of W. It is 0 in the variables that are fixed.

	isDiagonal, isConvex bool // H is, in the covered variables. The second is known only for a diagonal.

	// If H is not diagonal, these may know it better than its diagonal does.
	metric      *eval.Metric
	metricScale float64 // takes it to the size of H
	hierarchy   *multigrid.Hierarchy
	shifted     multigrid.Symmetric
	coarsened   bool      // the hierarchy is that of F W F
	factors     []float64 // the diagonal F, or nil for the identity

	probe, product, least []float64
}

func (c *curvature) allocate(s *system) {
	c.system, c.metric = s, s.run.VarMetric()
	c.covered, c.zeros = make([]bool, s.n), make([]float64, s.m)
	for _, v := range [...]*[]float64{&c.size, &c.inverse, &c.probe, &c.product, &c.least} {
		*v = make([]float64, s.n)
	}
	if s.hessian != nil {
		c.hierarchy = multigrid.New(s.run.Settings.Threads)
	} else if metric := s.run.Problem().VarMetric; metric != nil && metric.Matrix != nil {
		c.hierarchy, c.factors = multigrid.New(s.run.Settings.Threads), make([]float64, s.n)
	}
}

func (c *curvature) begin() {
	if c.hierarchy != nil {
		c.hierarchy.Reset()
	}
}

// cover chooses all variables but the fixed ones and the given ones.
func (c *curvature) cover(except []int) {
	for j := range c.covered {
		c.covered[j] = true
	}
	for _, list := range [...][]int{c.fixed, except} {
		for _, j := range list {
			c.covered[j] = false
		}
	}
}

// loadAll sets the system's H, and stands for it in all variables.
func (c *curvature) loadAll() {
	c.cover(nil)
	c.measure(c.model.At.Y)
}

// loadControls sets the system's H too, but stands for the objective's in the controls, if that has any curvature there.
// That is the regularisation. The constraints' part may be indefinite, and largely cancels along the state equations.
func (c *curvature) loadControls(states []int) {
	c.cover(states)
	c.measure(c.zeros)
	if c.run.Problem().HasLinearConstraints() {
		return
	}
	if regularised := c.typicalSize() > 0; !regularised {
		c.measure(c.model.At.Y)
		return
	}
	if c.hessian != nil && !c.isDiagonal {
		c.keepMatrix()
	}
	c.setHessian(c.model.At.Y)
}

func (c *curvature) keepMatrix() {
	start, cols, values := c.hessian.Lower().Raw()
	if c.kept == nil {
		lower, _ := sparse.NewCSR(c.n, c.n, start, cols, make([]float64, len(values))) // the pattern is valid already
		c.kept, _ = sparse.NewSymmetric(lower)
	}
	copy(c.kept.Lower().Values(), values)
	c.matrix = c.kept
}

func (c *curvature) typicalSize() float64 { return c.typical(c.size) }

// measure looks at the H of the given multipliers.
func (c *curvature) measure(y []float64) {
	c.setHessian(y)
	c.multipliers, c.matrix = y, c.hessian
	c.isDiagonal, c.isConvex = true, true
	switch {
	case !c.curved:
		clear(c.size)
	case c.hessian != nil:
		c.readDiagonal()
	default:
		c.probeDiagonal()
	}
	flags := c.run.LargestOf(eval.Maxima{vec.Flag(!c.isDiagonal), vec.Flag(!c.isConvex)}, 2)
	c.isDiagonal, c.isConvex = flags[0] == 0, flags[0]+flags[1] == 0
	if c.metric != nil && !c.isDiagonal {
		c.drawProbe(0)
		c.hessianTimes(c.product, c.probe, c.matrix, c.multipliers)
		along := c.dot(c.product, c.probe)
		c.metric.Apply(c.product, c.probe)
		c.metricScale = math.Abs(along) / c.dot(c.product, c.probe)
	}
}

// readDiagonal takes the largest entry of a row whose diagonal is zero, as that of a product xy is.
func (c *curvature) readDiagonal() {
	clear(c.least)
	for i := range c.size {
		c.size[i] = 0
		cols, values := c.hessian.Lower().Row(i)
		for k, j := range cols {
			switch size := math.Abs(values[k]); {
			case j == i:
				c.size[i] = size
				c.isConvex = c.isConvex && (values[k] >= 0 || !c.covered[i])
			case size > 0 && c.covered[i] && c.covered[j]:
				c.isDiagonal = false
				c.least[i], c.least[j] = max(c.least[i], size), max(c.least[j], size)
			}
		}
	}
	for j, size := range c.size {
		c.size[j] = cmp.Or(size, c.least[j])
	}
	vec.Confine(c.size, c.covered)
}

func (c *curvature) drawProbe(seed int) {
	vec.Scramble(c.probe, uint64(seed))
	vec.Confine(c.probe, c.covered)
}

// probeDiagonal is exact for a diagonal H. Otherwise chance would spread the estimates, and so the eigenvalues.
// So a variable gets the size that is typical of all, as far as the spread of its own estimates allows.
func (c *curvature) probeDiagonal() {
	most := c.size
	clear(most)
	vec.Fill(c.least, math.Inf(1))
	for seed := range curvatureProbes {
		c.drawProbe(seed)
		c.hessianTimes(c.product, c.probe, c.matrix, c.multipliers)
		for j, v := range c.probe {
			if v != 0 {
				ratio := c.product[j] / v
				c.isConvex = c.isConvex && ratio >= 0
				c.least[j], most[j] = min(c.least[j], math.Abs(ratio)), max(most[j], math.Abs(ratio))
			}
		}
	}
	typical := c.typical(most)
	for j, least := range c.least {
		if spread := most[j] / least; spread > agreement {
			c.isDiagonal = false
			c.size[j] = min(max(typical, least/spread), most[j]*spread)
		}
	}
}

// prepare follows a change of Σ or δ.
func (c *curvature) prepare() {
	floor := flatShare * cmp.Or(c.typicalSize(), c.typical(c.system.curvature[:c.n]), 1)
	for j, size := range c.size {
		added := c.system.curvature[j] + c.delta
		c.least[j] = added
		c.inverse[j] = 1 / cmp.Or(size+added, floor)
	}
	zeroAt(c.inverse, c.fixed)
	c.coarsened = false
	if !c.isDiagonal {
		coarsened := c.coarsen()
		c.coarsened = !c.run.Anywhere(!coarsened)
	}
}

// coarsen takes the matrix of H, or else that of the metric, with the shift that is in least. It reports whether that suits multigrid.
func (c *curvature) coarsen() bool {
	if c.hierarchy == nil || c.run.Problem().Precond != nil {
		return false
	}
	matrix := c.matrix
	if c.factors != nil {
		var factor float64
		matrix, factor = c.metric.Matrix()
		for j := range c.factors {
			c.factors[j] = 1 / (c.run.Units.Unit(j) * math.Sqrt(factor*c.metricScale))
			c.least[j] *= c.factors[j] * c.factors[j]
		}
	}
	c.shifted.Attach(matrix.Lower().Raw())
	c.shifted.Shift, c.shifted.Free = c.least, c.covered
	return vec.Finite(floats.Sum(c.least)) && c.hierarchy.Suits(c.n, &c.shifted) && c.hierarchy.Update(c.n, &c.shifted) == nil
}

// applyFactors multiplies by F.
func (c *curvature) applyFactors(v []float64) {
	if c.factors != nil {
		floats.Mul(v, c.factors)
	}
}

// Solve sets dst to about W⁻¹ r in the covered variables, and to zero in the others. It is linear and symmetric.
func (c *curvature) Solve(dst, r []float64) {
	precond := c.run.Problem().Precond
	switch {
	case c.coarsened:
		copy(dst, r)
		vec.Confine(dst, c.covered)
		c.applyFactors(dst)
		c.hierarchy.Solve(dst, dst)
		c.applyFactors(dst)
		c.run.AddWork(2 * workPerEntry * float64(c.hierarchy.Entries()))
	case !c.isDiagonal && (precond != nil || c.metricScale > 0):
		c.solveBlended(dst, r)
	default:
		floats.MulTo(dst, c.inverse, r)
	}
	vec.Confine(dst, c.covered)
}

// solveBlended uses what the user knows of H where that outweighs Σ + δI, and the diagonal elsewhere.
func (c *curvature) solveBlended(dst, r []float64) {
	for j, size := range c.size {
		c.probe[j] = r[j] * size * c.inverse[j]
	}
	vec.Confine(c.probe, c.covered)
	if precond := c.run.Problem().Precond; precond != nil {
		precond(dst, c.model.At.X, c.probe)
	} else {
		c.metric.Solve(dst, c.probe)
		floats.Scale(1/c.metricScale, dst)
	}
	for j, size := range c.size {
		share := size * c.inverse[j]
		dst[j] = share*dst[j] + (1-share)*c.inverse[j]*r[j]
	}
}

// Dims, Apply and ApplyTrans make it the operator W itself, on vectors that are zero outside the covered variables.
func (c *curvature) Dims() (rows, columns int)   { return c.n, c.n }
func (c *curvature) ApplyTrans(dst, v []float64) { c.Apply(dst, v) }

func (c *curvature) Apply(dst, v []float64) {
	c.hessianTimes(dst, v, c.matrix, c.multipliers)
	c.addDiagonal(dst, v)
	vec.Confine(dst, c.covered)
}
