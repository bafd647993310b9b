package eval

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/saddleopt/saddle/internal/linalg/colour"
	"github.com/saddleopt/saddle/internal/linalg/transpose"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/sys/pool"
	"github.com/saddleopt/saddle/sparse"
)

// maxDenseEntries limits a derivative that comes without a pattern.
const maxDenseEntries = 1 << 24

// matrix is a derivative in canonical form, with the way to fill it.
type matrix struct {
	*sparse.CSR
	symmetric *sparse.Symmetric // the same storage, for the Hessian
	own       []float64         // the values that do not come from Problem.Linear

	// A callback fills buffer, whose entry k belongs at own[position[k]].
	// If its pattern is canonical already, buffer is own and position is nil.
	buffer   []float64
	position []int32

	plan *colour.Plan // when there is no such callback

	byColumn *transpose.Index // only for threads
}

// transposeTimes is ApplyTrans, with its bits.
func (a *matrix) transposeTimes(threads vec.Threads, dst, w []float64) {
	if a.byColumn == nil && threads.Shares(len(dst)) {
		start, cols, _ := a.Raw()
		a.byColumn = transpose.New(len(dst), start, cols)
	}
	if a.byColumn == nil {
		a.ApplyTrans(dst, w)
		return
	}
	threads.For(len(dst), transposing{a, dst, w})
}

type transposing struct {
	*matrix
	dst, w []float64
}

func (t transposing) Over(s pool.Span) { t.byColumn.Apply(t.dst, t.Values(), t.w, s.From, s.To) }

func (a *matrix) mapFrom(position []int) {
	if len(position) == len(a.own) && slices.IsSorted(position) {
		a.buffer = a.own
		return
	}
	a.buffer, a.position = make([]float64, len(position)), make([]int32, len(position))
	for k, at := range position {
		a.position[k] = int32(at)
	}
}

func (a *matrix) scatter() {
	if a.position != nil {
		clear(a.own)
		for k, v := range a.buffer {
			a.own[a.position[k]] += v
		}
	}
}

// patternOrDense returns the given pattern or, if that is nil, the one of a dense matrix or of its lower triangle.
func patternOrDense(given *sparse.Pattern, field string, rows, columns int, lower bool) (*sparse.Pattern, error) {
	if given != nil {
		return given, nil
	}
	if float64(rows)*float64(columns) > maxDenseEntries {
		return nil, fmt.Errorf("without %s the matrix is dense, and %d×%d is past the limit of %d entries; give its pattern",
			field, rows, columns, maxDenseEntries)
	}
	entries := rows * columns
	if lower {
		entries = rows * (rows + 1) / 2
	}
	p := &sparse.Pattern{Rows: make([]int, 0, entries), Cols: make([]int, 0, entries)}
	for i := range rows {
		for j := 0; j < columns && (!lower || j <= i); j++ {
			p.Add(i, j)
		}
	}
	return p, nil
}

// Jacobian returns the matrix that Derivatives fills from now on.
func (e *Evaluator) Jacobian() (*sparse.CSR, error) {
	if e.jacobian != nil {
		return e.jacobian.CSR, nil
	}
	p := &e.problem
	pattern, err := patternOrDense(cmp.Or(p.JacPattern, e.discovered), "JacPattern", e.nonlinear, e.n, false)
	if err != nil {
		return nil, err
	}
	top, position, err := sparse.Assemble(e.nonlinear, e.n, pattern)
	if err != nil {
		return nil, fmt.Errorf("JacPattern: %w", err)
	}
	a := &matrix{CSR: top}
	start, cols, _ := top.Raw()
	if p.Linear != nil {
		linearStart, linearCols, _ := p.Linear.Raw()
		allStart, allCols := slices.Clone(start), slices.Concat(cols, linearCols)
		for _, at := range linearStart[1:] {
			allStart = append(allStart, len(cols)+at)
		}
		a.CSR, err = sparse.NewCSR(e.m, e.n, allStart, allCols, make([]float64, len(allCols)))
		if err != nil {
			return nil, err
		}
	}
	a.own = a.Values()[:len(cols)]
	if p.Jac != nil {
		a.mapFrom(position)
	} else if len(cols) > 0 {
		a.plan = colour.Columns(e.n, start, cols)
		e.diff.allocate(e)
	}
	e.jacobian = a
	e.planSweeps()
	return a.CSR, nil
}

func (e *Evaluator) fillJacobian(p *Point) {
	a, problem := e.jacobian, &e.problem
	switch {
	case len(a.own) == 0:
	case problem.Jac != nil:
		e.Calls.Jac++
		problem.Jac(a.buffer, p.X)
		a.scatter()
	case e.recoversByColumns():
		e.recoverFromProducts(a, e.diff.first[:e.nonlinear], func(dst, v []float64) {
			e.Calls.JacProd++
			problem.JacProd(dst, p.X, v)
		})
	case problem.JacTransProd != nil:
		e.recoverRows(p.X)
	}
	if problem.Linear != nil {
		copy(a.Values()[len(a.own):], problem.Linear.Values())
	}
}

// recoversByColumns reports whether JacProd is the cheapest way to a Jacobian without Jac.
func (e *Evaluator) recoversByColumns() bool {
	p := &e.problem
	return p.JacProd != nil && (p.JacTransProd == nil || e.jacobian.plan != nil && len(e.jacobian.plan.Groups) <= e.nonlinear)
}

// HasHessian reports whether a method has asked for the matrix.
func (e *Evaluator) HasHessian() bool { return e.hessian != nil }

// Hessian returns the matrix that [Evaluator.UpdateHessian] fills.
func (e *Evaluator) Hessian() (*sparse.Symmetric, error) {
	if e.hessian != nil {
		return e.hessian.symmetric, nil
	}
	pattern, err := patternOrDense(e.problem.HessPattern, "HessPattern", e.n, e.n, true)
	if err != nil {
		return nil, err
	}
	h, position, err := sparse.AssembleSymmetric(e.n, pattern)
	if err != nil {
		return nil, fmt.Errorf("HessPattern: %w", err)
	}
	a := &matrix{CSR: h.Lower(), symmetric: h, own: h.Lower().Values()}
	if e.problem.Hess != nil {
		a.mapFrom(position)
	} else {
		start, cols, _ := a.Raw()
		a.plan = colour.Symmetric(start, cols)
		e.diff.allocate(e)
	}
	e.hessian = a
	return h, nil
}

// DropPatterns lets the patterns of a trusted problem go, once both matrices exist. They take more memory than the matrices.
func (e *Evaluator) DropPatterns() {
	if p := &e.problem; p.Trusted && p.Hess != nil && (p.Jac != nil || p.Cons == nil) {
		p.JacPattern, p.HessPattern = nil, nil
		e.first.user = p
	}
}

// UpdateHessian sets the Hessian to that of sigma f + yᵀc at the point that was
// last through Derivatives, and reports whether it is finite.
func (e *Evaluator) UpdateHessian(p *Point, sigma float64, y []float64) bool {
	defer e.timed(time.Now())
	a, problem := e.hessian, &e.problem
	e.ShareRows(y)
	switch {
	case len(a.own) == 0:
	case problem.Hess != nil:
		e.Calls.Hess++
		problem.Hess(a.buffer, p.X, e.sense*sigma, y[:e.nonlinear])
		a.scatter()
	case problem.HessProd != nil:
		e.recoverFromProducts(a, e.diff.first[:e.n], func(dst, v []float64) {
			e.Calls.HessProd++
			problem.HessProd(dst, p.X, e.sense*sigma, y[:e.nonlinear], v)
		})
	default:
		e.differenceHessian(p, sigma, y)
	}
	e.fault = fault{}
	e.inspectMatrix(hessian, a)
	return e.agree(nil)
}

// recoverFromProducts fills a from one product for each group of columns.
func (e *Evaluator) recoverFromProducts(a *matrix, dst []float64, product func(dst, v []float64)) {
	v := e.diff.second[:e.n]
	clear(v)
	for _, group := range a.plan.Groups {
		for _, j := range group {
			v[j] = 1
		}
		product(dst, v)
		for _, j := range group {
			v[j] = 0
			for _, entry := range a.plan.Entries[j] {
				a.own[entry.Index] = dst[entry.Row]
			}
		}
	}
}

// recoverRows fills the Jacobian from one transposed product for each row.
func (e *Evaluator) recoverRows(x []float64) {
	row, w := e.diff.first[:e.n], e.diff.second[:e.nonlinear]
	clear(w)
	for i := range w {
		w[i] = 1
		e.Calls.JacProd++
		e.problem.JacTransProd(row, x, w)
		w[i] = 0
		cols, values := e.jacobian.Row(i)
		for k, j := range cols {
			values[k] = row[j]
		}
	}
}
