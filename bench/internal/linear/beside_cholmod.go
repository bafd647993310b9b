//go:build peers

package linear

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/bench/internal/harness"
	"github.com/saddleopt/saddle/bench/internal/problems"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/sparse"
)

// interiorLDL has the thresholds with which the interior method starts.
func interiorLDL() *kkt.LDL {
	return &kkt.LDL{Threads: 1, PivotTolerance: 1e-8, ZeroTolerance: 1e-20}
}

// recorder keeps every matrix that a solve analyses or factorises.
type recorder struct {
	*kkt.LDL
	matrix *sparse.Symmetric
	hint   []float64
	values [][]float64
}

func (r *recorder) Analyze(a *sparse.Symmetric) error {
	r.matrix, r.hint = a, slices.Clone(a.Lower().Values())
	return r.LDL.Analyze(a)
}

func (r *recorder) Factorize(a *sparse.Symmetric) (kkt.Inertia, error) {
	r.values = append(r.values, slices.Clone(a.Lower().Values()))
	return r.LDL.Factorize(a)
}

func recordSolve(m *model.Model) (*recorder, error) {
	p, err := m.Problem()
	if err != nil {
		return nil, err
	}
	r := &recorder{LDL: interiorLDL()}
	res, err := saddle.Minimize(context.Background(), p, m.Start(), nil, auglag.Interior{NewKKT: func() kkt.Solver { return r }})
	if err == nil && res.Status != saddle.Optimal {
		err = fmt.Errorf("the solve ended as %v", res.Status)
	}
	return r, err
}

// replay returns the mean seconds of a factorisation and a solve, over the matrices in their order. Before each,
// adapt may change the values. The best of a few rounds counts for each matrix.
func (r *recorder) replay(newSolver func() kkt.Solver, adapt func()) (mean float64, err error) {
	const rounds = 3
	s, values := newSystem(r.matrix), r.matrix.Lower().Values()
	least := slices.Repeat([]float64{math.Inf(1)}, len(r.values))
	for range rounds {
		solver := newSolver()
		copy(values, r.hint)
		if err := solver.Analyze(r.matrix); err != nil {
			return 0, err
		}
		for k, recorded := range r.values {
			copy(values, recorded)
			adapt()
			seconds, err := harness.Fastest(1, s.refactorAndSolve(solver))
			if err != nil {
				return 0, err
			}
			least[k] = min(least[k], seconds[0])
		}
	}
	for _, seconds := range least {
		mean += seconds / float64(len(least))
	}
	return mean, nil
}

// makeQuasiDefinite makes the diagonal dominant, with the signs that it has, so that any order of pivots will do.
func makeQuasiDefinite(a *sparse.Symmetric) {
	start, cols, values := a.Lower().Raw()
	sums := make([]float64, a.SymmetricDim())
	for i := range sums {
		for k := start[i]; k < start[i+1]; k++ {
			sums[i] += math.Abs(values[k])
			sums[cols[k]] += math.Abs(values[k])
		}
	}
	for i, sum := range sums {
		diagonal := &values[start[i+1]-1]
		*diagonal = math.Copysign(sum+1, *diagonal)
	}
}

// BesideCHOLMOD times the matrices of power-flow solves.
func BesideCHOLMOD(files []string) error {
	harness.Heading("Power flow", "Order", "Matrices", "Saddle, ms", "CHOLMOD", "Saddle's time over CHOLMOD's")
	if len(files) == 0 {
		for _, buses := range []int{1000, 3000, 10_000} {
			if err := compareWithCHOLMOD(fmt.Sprint(buses, " buses"), problems.PowerFlow(buses)); err != nil {
				return err
			}
		}
	}
	for _, path := range files {
		f, err := ampl.ReadFile(path, nil)
		if err != nil {
			return err
		}
		if err := compareWithCHOLMOD(strings.TrimSuffix(filepath.Base(path), ".nl"), f.Model); err != nil {
			return err
		}
	}
	return nil
}

func compareWithCHOLMOD(name string, m *model.Model) error {
	r, err := recordSolve(m)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	ours, err := r.replay(func() kkt.Solver { return interiorLDL() }, func() {})
	if err != nil {
		return err
	}
	var peer simplicial
	defer peer.free()
	theirs, err := r.replay(func() kkt.Solver { return &peer }, func() { makeQuasiDefinite(r.matrix) })
	if err != nil {
		return err
	}
	fmt.Printf("| %s | %d | %d | %.2f | %.2f | %.2f |\n", name, r.matrix.SymmetricDim(), len(r.values), 1e3*ours, 1e3*theirs, ours/theirs)
	return nil
}
