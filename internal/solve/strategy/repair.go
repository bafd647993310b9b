package strategy

import (
	"cmp"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
)

// move is a way to change a start.
type move struct {
	share    float64 // of a variable's size, or of 1 if it is zero
	which    selection
	bothWays bool // and not only upwards, or inwards from a bound
}

// selection is the variables that a move changes.
type selection int

const (
	zerosAndBounds selection = iota
	zeros
	everything
)

// repairs lists the moves to try on an undefined start. Most such starts have
// a zero under a logarithm, a root or a division, so the first moves lift only those.
func repairs() [14]move {
	return [...]move{
		{share: 1}, {share: 0.1}, {share: 0.01}, {share: 10},
		{share: 0.01, which: everything}, {share: 0.1, which: everything}, {share: 1, which: everything},
		{share: 1e-4}, {share: 1e3},
		{0.1, everything, true}, {1, everything, true}, {1, everything, true}, {10, everything, true},
		{share: 10, which: everything},
	}
}

// moveToDefinedPoint evaluates p at x or, if a function or a derivative is undefined there, at a point nearby.
func moveToDefinedPoint(run *solve.Run, p *solve.Point, x []float64) error {
	copy(p.X, x)
	err := run.Begin(p)
	if err == nil {
		return leaveFlatStart(run, p, x)
	}
	fault := run.Fault()
	moved := tryRepairs(run, p, x, &run.Region)
	if !moved {
		moved = tryWithinGuards(run, p, x)
	}
	if !moved {
		return err
	}
	run.Remark("the start was moved because " + fault.Error() + " there")
	return nil
}

func tryRepairs(run *solve.Run, p *solve.Point, x []float64, region *eval.Region) (defined bool) {
	for k, repair := range repairs() {
		repair.apply(p.X, x, k, region)
		if undefined := run.Begin(p); undefined == nil {
			return true
		}
	}
	return false
}

func tryWithinGuards(run *solve.Run, p *solve.Point, x []float64) (defined bool) {
	inside, bounds, found := withinGuards(run, p, x)
	return found && tryRepairs(run, p, inside, &eval.Region{Bounds: bounds})
}

// leaveFlatStart lifts the zeros of a start at which a violated constraint has no gradient. That is the
// commonest start for x² + y² = 1 and for xy ≥ 1, and no step can tell from it which way to go.
func leaveFlatStart(run *solve.Run, p *solve.Point, x []float64) error {
	before := countFlatViolations(run, p)
	if before == 0 {
		return nil
	}
	move{share: 0.1, which: zeros}.apply(p.X, x, 0, &run.Region)
	after := before
	if finite := run.Evaluate(p); finite {
		after = countFlatViolations(run, p)
	}
	if after < before {
		return nil
	}
	copy(p.X, x)
	return run.Begin(p)
}

func countFlatViolations(run *solve.Run, p *solve.Point) (count int) {
	if !run.HasJacobian() || run.LacksMatrices() {
		return 0
	}
	jacobian, _ := run.Jacobian()
	_, common := run.Common() // no process has the whole gradient of these
	for i, c := range p.C {
		_, row := jacobian.Row(i)
		if i >= common && (c < run.Limits.Lower[i] || c > run.Limits.Upper[i]) && vec.MaxAbs(row) == 0 {
			count++
		}
	}
	return int(run.Sum(float64(count)))
}

// apply sets dst to x after the move. Each variable moves by another amount, because
// the zero may be a difference of two of them, and the seed chooses those amounts.
func (m move) apply(dst, x []float64, seed int, region *eval.Region) {
	for j, v := range x {
		lower, upper := region.Bounds.Lower[j], region.Bounds.Upper[j]
		selected := v == 0 || m.which == everything || m.which == zerosAndBounds && (v == lower || v == upper)
		uneven := vec.Uneven(j * (seed + 1))
		step := m.share * uneven * cmp.Or(math.Abs(v), 1)
		switch {
		case !selected:
			dst[j] = v
		case v == upper || m.bothWays && v != lower && vec.Uneven((j+1)*(seed+2)) < 1:
			dst[j] = v - min(step, (v-lower)*uneven/2)
		default:
			dst[j] = v + min(step, (upper-v)*uneven/2)
		}
	}
	region.Project(dst)
}
