package stabilised

import (
	"errors"
	"fmt"

	"github.com/saddleopt/saddle/internal/linalg/multifrontal"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
	"github.com/saddleopt/saddle/kkt"
	"github.com/saddleopt/saddle/sparse"
)

// schur is the kkt.Solver for a matrix that is the sum of one from each process, where they overlap only in a border:
//
//	[ K₁       B₁ ]
//	[     K₂   B₂ ]      S = Σ (Cₚ - Bₚᵀ Kₚ⁻¹ Bₚ)
//	[ B₁ᵀ B₂ᵀ ΣCₚ ]
//
// Each process factorises its own K, and all of them factorise the sum S (Petra, Schenk and Anitescu 2014).
// The inertia is that of S plus those of the K (Haynsworth 1968).
type schur struct {
	run        *solve.Run
	own        *multifrontal.LDL // with the border
	complement *multifrontal.LDL

	start, cols []int     // of S, which is dense
	message     []float64 // the sums below, and then the lower triangle of S
	border      []float64 // a residual's elements there, and their sizes
	solveBorder func([]float64)

	entries, flops float64 // of all processes
}

// The places in a message.
const (
	failuresAt = iota
	positiveAt
	negativeAt
	zeroAt
	entriesAt
	flopsAt
	head
)

func newSchur(run *solve.Run, own *multifrontal.LDL) *schur {
	s := &schur{run: run, own: own, complement: newLDL(run.Threads.Pool, run.Settings.MemoryLimit)}
	s.solveBorder = func(x []float64) {
		run.Reduce(x, nil)
		s.complement.Solve(x, x)
	}
	return s
}

var errElsewhere = errors.New("the factorisation failed on another process")

func (s *schur) Analyze(a *sparse.Symmetric) error {
	size := len(s.own.Border)
	s.start, s.cols = make([]int, 1, size+1), make([]int, 0, size*(size+1)/2)
	for i := range size {
		for j := range i + 1 {
			s.cols = append(s.cols, j)
		}
		s.start = append(s.start, len(s.cols))
	}
	s.message, s.border = make([]float64, head+len(s.cols)), make([]float64, 2*size)
	err := errors.Join(s.own.Analyze(a.Lower().Raw()), s.complement.Analyze(s.start, s.cols, s.message[head:]))
	return s.sum(a, multifrontal.Inertia{}, err, s.message[:head])
}

// sum adds up a message over the processes, after filling its head. It returns an error on all if there is one on any.
func (s *schur) sum(a *sparse.Symmetric, inertia multifrontal.Inertia, err error, message []float64) error {
	stats := s.own.Stats()
	message[failuresAt] = 0
	if err != nil {
		message[failuresAt] = 1
	}
	message[positiveAt], message[negativeAt], message[zeroAt] = float64(inertia.Positive), float64(inertia.Negative), float64(inertia.Zero)
	message[entriesAt], message[flopsAt] = float64(a.Lower().NNZ())+float64(stats.Entries), stats.Flops
	s.run.Reduce(message, nil)
	s.entries, s.flops = message[entriesAt], message[flopsAt]
	switch {
	case err != nil:
		return fmt.Errorf("%v", err) // without its type, so that all processes treat it alike
	case message[failuresAt] > 0:
		return errElsewhere
	}
	return nil
}

func (s *schur) Factorize(a *sparse.Symmetric) (kkt.Inertia, error) {
	own, err := s.own.Factorize(a.Lower().Raw())
	if err == nil && len(s.own.Border) > 0 {
		s.own.Complement(s.message[head:])
	}
	if err := s.sum(a, own, err, s.message); err != nil {
		return kkt.Inertia{}, err
	}
	common, err := s.complement.Factorize(s.start, s.cols, s.message[head:])
	return kkt.Inertia{
		Positive: common.Positive + int(s.message[positiveAt]),
		Negative: common.Negative + int(s.message[negativeAt]),
		Zero:     common.Zero + int(s.message[zeroAt]),
	}, err
}

// Solve takes each process's share of the border's right-hand side, and gives each the whole of its solution.
func (s *schur) Solve(dst, b []float64) {
	if len(s.own.Border) == 0 {
		s.own.Solve(dst, b)
		return
	}
	s.own.SolveAround(dst, b, s.solveBorder)
}

// Gather implements [refine.Processes].
func (s *schur) Gather(residual, size []float64, norm float64) float64 {
	count := len(s.own.Border)
	for k, i := range s.own.Border {
		s.border[k], s.border[count+k] = residual[i], size[i]
	}
	s.message[0] = norm
	s.run.Reduce(s.border, s.message[:1])
	variables, rows := s.run.Ghosts()
	for k, i := range s.own.Border {
		residual[i], size[i] = s.border[k], s.border[count+k]
		if variables+rows > 0 {
			residual[i] = 0
		}
	}
	return s.message[0]
}

// Largest implements [refine.Processes].
func (s *schur) Largest(v float64) float64 { return s.run.Largest(v) }

func (s *schur) persist(a *snapshot.Archive) {
	s.complement.Persist(a, s.start, s.cols)
	snapshot.Values(a, &s.entries, &s.flops)
}
