package checkpoint

import (
	"bufio"
	"crypto/sha256"
	"math"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
	"github.com/saddleopt/saddle/sparse"
)

const (
	// The functions are sampled this far from the start, where they are less likely to be zero by symmetry.
	probeDistance = 0.01

	// Samples of one problem may differ by this share, for the rounding of another processor.
	probeTolerance = 1e-11
)

// Identity tells problems apart.
type Identity struct {
	structure [sha256.Size]byte // of the limits, the Jacobian's pattern, the parameters and the start
	probe     [2]float64        // the objective and a combination of the constraints, near the start
}

// Identify returns the identity of a problem, as it was given, with its start. The evaluation that it takes is not counted.
func Identify(e *eval.Evaluator, given *eval.Problem, start []float64) (id Identity) {
	hash, problem := sha256.New(), e.Problem()
	buffered := bufio.NewWriter(hash)
	a := snapshot.Saving(buffered)
	rows := given.NonlinearRows()
	snapshot.Fixed(a, asGiven(e.Bounds.Lower, given.Lower, 0, nil), asGiven(e.Bounds.Upper, given.Upper, 0, nil),
		asGiven(e.Limits.Lower, given.ConsLower, rows, given.LinearLower), asGiven(e.Limits.Upper, given.ConsUpper, rows, given.LinearUpper),
		problem.Params, start, []float64{e.Sense()})
	if pattern := problem.JacPattern; pattern != nil {
		hashPattern(a, pattern)
	}
	buffered.Flush()
	hash.Sum(id.structure[:0])

	p := e.NewPoint()
	copy(p.X, start)
	vec.Nudge(p.X, probeDistance)
	e.Project(p.X)
	e.UncheckedValues(p)
	e.Reset()
	id.probe[0] = p.F
	for i, c := range p.C {
		id.probe[1] += vec.Uneven(i) * math.Abs(c)
	}
	return id
}

// asGiven puts back the user's numbers, which may be finite where the evaluator's are not. The second part begins at the offset.
func asGiven(limits, first []float64, offset int, second []float64) []float64 {
	limits = slices.Clone(limits)
	copy(limits, first)
	copy(limits[offset:], second)
	return limits
}

func hashPattern(a *snapshot.Archive, p *sparse.Pattern) {
	indices := make([]int64, 0, 2*len(p.Rows))
	for k, i := range p.Rows {
		indices = append(indices, int64(i), int64(p.Cols[k]))
	}
	snapshot.Fixed(a, indices)
}

func (id Identity) matches(other Identity) bool {
	for i, a := range id.probe {
		b := other.probe[i]
		if vec.Finite(a) != vec.Finite(b) || math.Abs(a-b) > probeTolerance*max(math.Abs(a), math.Abs(b)) {
			return false
		}
	}
	return id.structure == other.structure
}
