package square

import (
	"cmp"
	"slices"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve"
)

const (
	// Newton's method converges in a few steps from a good start. From a poor one other methods do better, so it gives up early.
	maxSteps = 50

	// Steps from residuals that are within the tolerance do not count. At a singular root, each gains only a bit or less.
	maxFinalSteps = 100

	// A step is shortened by shortening until it is accepted, or until it is below shortestStep.
	shortening, shortestStep = 0.5, 1e-4

	// A step of length λ must lower a norm by the share sufficient λ.
	sufficient = 0.25

	// A block whose variables would change by less than this share is solved as well as rounding allows.
	roundingShare = 1e-12
)

// Newton is the damped Newton method on all equations at once. With Blocks, it solves the irreducible blocks
// of the block triangular form in their order. Each then starts from the exact values of those before it, and has its own
// step length, so one hard block cannot hold back or mislead the rest. Blocks that do not depend on each other go side by side.
type Newton struct{ Blocks bool }

// Name returns "square".
func (Newton) Name() string { return "square" }

// Prepare implements [solve.Method].
func (o Newton) Prepare(run *solve.Run) (solve.Plan, error) {
	s, err := newSimulation(run)
	plan := solve.Plan{Workspace: &newton{simulation: s, byBlocks: o.Blocks}, Needs: needs("Newton steps", maxSteps+maxFinalSteps)}
	if o.Blocks {
		plan.Needs = needs("Newton steps, block by block", maxBlockSteps)
	}
	return plan, err
}

// maxBlockSteps limits the steps of all blocks together. Each evaluates the whole problem.
const maxBlockSteps = 1000

type newton struct {
	*simulation
	byBlocks bool
	whole    bool  // all equations count as one block
	blockOf  []int // by row
	blocks   []block
	order    []int // the equations, block by block
}

// block is a set of equations, with the variables that they determine.
type block struct {
	solved        bool // as well as rounding allows
	active        bool // it takes the next step
	waits         bool // for a block that it depends on
	steps         int
	length        float64
	before, after norms // at the iterate and at the trial point
}

// norms are two squared measures of the distance from a solution. The norm of the Newton
// correction does not depend on the units of the equations (Deuflhard 2004, §3.3).
type norms struct{ correction, residual float64 }

// Iterate implements [solve.Workspace].
func (w *newton) Iterate(start solve.Start) (solve.Status, error) {
	regular, err := w.begin(start)
	if err != nil {
		return solve.Unfinished, err
	}
	worthTrying := regular && w.partition()
	if !worthTrying {
		return solve.Stalled, nil
	}
	for {
		if status, err := w.check(); status != solve.Unfinished || err != nil {
			return status, err
		}
		if moved, err := w.takeStep(); !moved {
			return solve.Stalled, err
		}
	}
}

// partition reports whether the blocks are worth solving one by one, if that was asked for.
func (w *newton) partition() bool {
	count := 1
	w.whole = !w.byBlocks
	if w.byBlocks {
		w.blockOf, count = w.structure.Blocks()
		w.sortEquations()
	}
	w.blocks = slices.Grow(w.blocks[:0], count)[:count]
	clear(w.blocks)
	return count > 1 || !w.byBlocks
}

func (w *newton) sortEquations() {
	w.order = w.order[:0]
	for i, isEquation := range w.structure.IsEquation {
		if isEquation {
			w.order = append(w.order, i)
		}
	}
	slices.SortFunc(w.order, func(a, b int) int { return cmp.Or(w.blockOf[a]-w.blockOf[b], a-b) })
}

func (w *newton) ofRow(i int) *block {
	if w.whole {
		return &w.blocks[0]
	}
	return &w.blocks[w.blockOf[i]]
}

func (w *newton) ofVariable(j int) *block { return w.ofRow(w.RowOf[j]) }

func (w *newton) takeStep() (moved bool, err error) {
	if unsolved := w.activate(); !unsolved {
		w.activateWhole()
	}
	if found, err := w.findStep(); !found {
		return false, err
	}
	w.Report.Norm = vec.MaxAbs(w.step)
	if settled := w.whole && w.blocks[0].solved && w.root.Reconsider(w.Now.Point, w.newtonStep(true)); settled {
		return false, nil
	}
	w.measure(w.Now, w.step)
	for b := range w.blocks {
		block := &w.blocks[b]
		block.before, block.length = block.after, 1
		if block.active {
			block.solved = block.before.correction < roundingShare*roundingShare || w.root.Rounded()
		}
		if block.active && !w.root.Small() {
			block.steps++
		}
		if block.steps > maxSteps {
			return false, nil
		}
	}
	if moved := w.search(); moved {
		return true, nil
	}
	w.root.Reconsider(w.Now.Point, w.newtonStep(true))
	return false, nil
}

// activateWhole joins the blocks for good. Their residuals are small by then, but the examiner has yet to see a root.
func (w *newton) activateWhole() {
	if !w.whole {
		w.whole, w.blocks = true, w.blocks[:1]
		w.blocks[0] = block{}
	}
	w.blocks[0].active = true
	w.freeAll()
}

// activate marks the blocks that are not solved yet and depend on no other such block. It reports whether there are any.
func (w *newton) activate() (unsolved bool) {
	for b := range w.blocks {
		w.blocks[b].active = false
	}
	for i, isEquation := range w.structure.IsEquation {
		if isEquation && !w.ofRow(i).solved && w.excess(i) > polishShare {
			w.ofRow(i).active = true
		}
	}
	w.holdBackDependants()
	for i, isEquation := range w.structure.IsEquation {
		active := isEquation && w.ofRow(i).active
		if isEquation {
			w.free[w.structure.ColumnOf[i]] = active
		}
		unsolved = unsolved || active
	}
	return unsolved
}

func (w *newton) holdBackDependants() {
	if w.whole {
		return
	}
	for b := range w.blocks {
		w.blocks[b].waits = false
	}
	for _, i := range w.order {
		own := w.ofRow(i)
		cols, _ := w.jacobian.Row(i)
		for _, j := range cols {
			if w.structure.IsUnknown[j] && w.ofVariable(j) != own && (w.ofVariable(j).active || w.ofVariable(j).waits) {
				own.active, own.waits = false, true
			}
		}
	}
}

// search shortens the step of each block until it brings that block closer to a solution by either norm.
func (w *newton) search() (moved bool) {
	for {
		for j, x := range w.Now.X {
			w.Trial.X[j] = x
			if w.free[j] {
				w.Trial.X[j] = w.within(j, w.ofVariable(j).length*w.step[j])
			}
		}
		measured := w.EvaluateTrial() && w.correction(w.spare, w.Trial)
		if measured {
			w.measure(w.Trial, w.spare)
		}
		shortened := w.shorten(measured)
		moved = !shortened && w.MoveToTrial()
		if moved {
			return true
		}
		if !shortened {
			w.shorten(false)
		}
		if w.Report.Length < shortestStep {
			return false
		}
	}
}

// measure sets the norms of each block at a point, whose Newton correction is given.
func (w *newton) measure(at *Iterate, correction []float64) {
	for b := range w.blocks {
		w.blocks[b].after = norms{}
	}
	for i, j := range w.structure.ColumnOf {
		if j >= 0 && w.free[j] {
			after := &w.ofRow(i).after
			change, r := w.relative(j, correction[j]), at.Residual[j]
			after.correction += change * change
			after.residual += r * r
		}
	}
}

// shorten shortens the steps that made too little progress, or all if the trial point could not be measured.
func (w *newton) shorten(measured bool) (shortened bool) {
	w.Report.Length = 1
	for b := range w.blocks {
		block := &w.blocks[b]
		if block.active && !(measured && block.isCloser()) {
			block.length *= shortening
			shortened = true
		}
		w.Report.Length = min(w.Report.Length, block.length)
	}
	return shortened
}

func (b *block) isCloser() bool {
	share := 1 - sufficient*b.length
	return b.solved || b.after.correction <= share*share*b.before.correction || b.after.residual <= share*share*b.before.residual
}
