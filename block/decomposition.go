package block

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/method/builtin"
	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/units"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/nlp"
)

// Decomposition is Lagrangian decomposition, §11.4.2 of Nemirovski's lectures, for convex blocks that are tied only by links.
// At given prices for the links, each block is solved by itself, from its last solution. That gives a bound on the
// objective, and the prices are moved to make the bound as tight as it can be. An iteration is one such move; the default limit is 500.
//
// The blocks' solutions meet the links at the best prices if each block has only one solution, as a strictly convex one does.
// Otherwise the status may be Stalled, with a bound that is right and a point that is not feasible.
type Decomposition struct {
	// Blocks is the method for each block, and Prices the method that maximises the bound. Prices sees a function
	// with bounds and a gradient. The defaults are saddle.Auto and lbfgs.LBFGSB.
	Blocks, Prices nlp.Method

	// Progress, if not nil, is told the bound that each iteration's prices give. They have the signs of Result.LinkMultipliers.
	Progress func(bound float64, prices []float64)
}

const (
	defaultIterations = 500

	// The errors of all blocks add up in the links, so a block is solved to this share of the tolerance, as far as rounding allows.
	blockShare, leastBlockTolerance = 1e-3, 1e-11

	// The whole problem's verdict ends the solve, so the method for the prices gets a tolerance that it will hardly meet.
	priceTolerance = 1e-15
)

// Name returns "decomposition".
func (Decomposition) Name() string { return "decomposition" }

// Prepare implements [nlp.Method]. It always fails, since the method needs the blocks that only [Solve] has.
func (Decomposition) Prepare(*nlp.Run) (nlp.Workspace, error) {
	return nil, errors.New("it needs a problem of blocks; pass it to block.Solve")
}

// boundDecomposition is the method with its blocks.
type boundDecomposition struct {
	Decomposition
	whole *whole
	ctx   context.Context
}

func (o boundDecomposition) Prepare(run *nlp.Run) (nlp.Workspace, error) {
	return builtin.Prepare(run, nil, o.prepare)
}

func (o boundDecomposition) prepare(run *solve.Run) (solve.Plan, error) {
	w := o.whole
	if w.shared > 0 {
		return solve.Plan{}, errors.New("it cannot handle shared variables; state their equality as links, or use the default method")
	}
	d := &dual{boundDecomposition: o, run: run, point: run.NewPoint(), prices: make([]float64, w.links), sums: make([]float64, 1+w.links)}
	settings := &nlp.Settings{
		Tolerance: max(blockShare*min(run.Settings.Tolerance, run.Settings.FeasibilityTolerance), leastBlockTolerance),
		Threads:   1, MemoryLimit: run.Settings.MemoryLimit,
	}
	for _, b := range w.parts {
		d.blocks = append(d.blocks, newPriced(b, d.prices))
	}
	d.crews = newCrews(d.blocks)
	for _, c := range d.crews {
		b := c.blocks[0]
		if err := cmp.Or(w.memory.addSolver(b.part), c.prepare(settings, o.Blocks)); err != nil {
			return solve.Plan{}, fmt.Errorf("block %d: %w", b.number, err)
		}
	}
	d.listSides()
	return solve.Plan{Workspace: d, Needs: solve.Needs{Iterations: defaultIterations, Scaling: units.Policy{Off: true}, OwnProof: true}}, nil
}

// dual maximises the dual function. Every process does so alike, on sums over all of them.
type dual struct {
	boundDecomposition
	run    *solve.Run
	blocks []*priced
	crews  []*crew
	sides  []side
	point  *solve.Point

	// At the last prices.
	at     []float64 // the dual variables
	prices []float64
	maxima [2]float64
	sums   []float64 // over the blocks: their least values, and then their terms of each link
	worst  trouble
	bound  float64

	status solve.Status
	stop   func() // ends the search for prices
}

// side is a variable of the dual problem: the price of one limit of a link, or of both if they are equal.
type side struct {
	link                int
	limit, lower, upper float64
}

// trouble is what keeps prices from giving a bound. The greater has precedence.
type trouble int

const (
	noTrouble trouble = iota
	unsolvedBlock
	infeasibleBlock
)

func (d *dual) listSides() {
	limits, inf := d.whole.linkLimits, math.Inf(1)
	for k, lower := range limits.Lower {
		upper := limits.Upper[k]
		if lower == upper {
			d.sides = append(d.sides, side{k, lower, -inf, inf})
			continue
		}
		if lower > -eval.Absent {
			d.sides = append(d.sides, side{k, lower, -inf, 0})
		}
		if upper < eval.Absent {
			d.sides = append(d.sides, side{k, upper, 0, inf})
		}
	}
}

// Iterate implements [solve.Workspace].
func (d *dual) Iterate(start solve.Start) (solve.Status, error) {
	for _, b := range d.blocks {
		b.restart(start.X)
	}
	problem, initial := d.priceProblem(start)
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	d.status, d.stop = solve.Unfinished, stop

	d.solveAt(initial)
	if d.worst != noTrouble {
		return d.giveUpAt(start.X)
	}
	if proceed := d.offer(); !proceed {
		return d.status, nil
	}
	settings := &nlp.Settings{Tolerance: priceTolerance, Threads: 1, MaxIterations: math.MaxInt32, Progress: d.onIterate}
	method := d.Prices
	if method == nil {
		method = lbfgs.LBFGSB{}
	}
	res, err := saddle.Minimize(ctx, problem, initial, settings, method)
	switch {
	case d.status != solve.Unfinished:
		return d.status, nil
	case err != nil:
		return solve.Unfinished, fmt.Errorf("the method for the prices: %w", err)
	}
	return d.conclude(res.Status), nil
}

// priceProblem returns the dual problem as a minimisation, and its first point from the start's multipliers, if there are any.
func (d *dual) priceProblem(start solve.Start) (p nlp.Problem, initial []float64) {
	scales := d.priceScales(start.X)
	p = nlp.Problem{FuncGrad: d.negated, Trusted: true}
	for _, s := range d.sides {
		price := 0.0
		if start.Y != nil {
			price = vec.Clip(start.Y[s.link], s.lower, s.upper)
		}
		p.Lower, p.Upper, initial = append(p.Lower, s.lower), append(p.Upper, s.upper), append(initial, price)
		p.VarScale = append(p.VarScale, scales[s.link])
	}
	return p, initial
}

// priceScales returns for each link the reciprocal of the price at which its gradient at x would match the objective's, or 0
// if that is not known. The dual function is often flat or sharply curved at the first prices, and so tells little of their units.
func (d *dual) priceScales(x []float64) []float64 {
	d.whole.evaluate(x, first)
	norms := make([]float64, 1+len(d.prices))
	for _, b := range d.blocks {
		norms[0] += floats.Norm(b.point.Grad, 1)
		for _, tie := range b.links {
			_, values := b.jacobian.Row(tie.Own)
			norms[1+tie.Common] += floats.Norm(values, 1)
		}
	}
	d.run.Reduce(norms, nil)
	scales := norms[1:]
	for k := range scales {
		scales[k] /= norms[0]
		if !vec.Finite(scales[k]) {
			scales[k] = 0
		}
	}
	return scales
}

// negated is minus the dual function, with its gradient.
func (d *dual) negated(grad, v []float64) float64 {
	d.solveAt(v)
	for k, s := range d.sides {
		grad[k] = s.limit - d.sums[1+s.link]
	}
	if d.worst != noTrouble {
		return math.Inf(1)
	}
	return -d.bound
}

// solveAt solves the blocks at the prices that the dual variables give.
func (d *dual) solveAt(v []float64) {
	clear(d.prices)
	for k, s := range d.sides {
		d.prices[s.link] += v[k]
	}
	d.whole.threads.Run(d, len(d.crews))
	if d.whole.failure() != nil {
		d.whole.onFail()
	}
	d.addUp()
	d.bound = d.sums[0]
	for k, s := range d.sides {
		d.bound -= v[k] * s.limit
	}
	d.at = append(d.at[:0], v...)
}

// Do solves the blocks of one crew.
func (d *dual) Do(k, _ int) { d.crews[k].solve(d.ctx) }

// addUp sets the sums and the worst trouble, over all processes. It stops the search if any of them is to stop.
func (d *dual) addUp() {
	var least compensated
	clear(d.sums)
	worst := noTrouble
	for _, b := range d.blocks {
		d.run.Counts.InnerIterations += b.solution.Counts.Iterations
		worst = max(worst, b.trouble())
		if b.isSolved() {
			least.add(b.least())
			for _, tie := range b.links {
				d.sums[1+tie.Common] += b.point.C[tie.Own]
			}
		}
	}
	d.sums[0] = least.total()
	d.maxima = [2]float64{float64(worst), float64(d.run.Interrupt())}
	d.run.Reduce(d.sums, d.maxima[:])
	d.worst = trouble(d.maxima[0])
	if interrupt := solve.Status(d.maxima[1]); interrupt != solve.Unfinished && d.status == solve.Unfinished {
		d.status = interrupt
		d.stop()
	}
}

func (p *priced) trouble() trouble {
	switch {
	case p.isSolved():
		return noTrouble
	case p.err == nil && p.solution.Status == nlp.Infeasible:
		return infeasibleBlock
	}
	return unsolvedBlock
}

func (d *dual) onIterate(it nlp.Iteration) (proceed bool) {
	if it.Number == 0 { // it has been offered
		return true
	}
	if !slices.Equal(it.X, d.at) {
		d.solveAt(it.X)
	}
	return d.status == solve.Unfinished && d.worst == noTrouble && d.offer()
}

// offer gives the blocks' solutions and their bound to the driver, as an iterate of the whole problem.
func (d *dual) offer() (proceed bool) {
	d.gatherPoint()
	d.run.SetLowerBound(max(d.run.LowerBound(), d.bound))
	if d.Progress != nil {
		d.run.Orient(d.prices)
		d.Progress(d.whole.sense()*d.bound, d.prices)
		d.run.Orient(d.prices)
	}
	d.run.Evaluate(d.point)
	_, d.status = d.run.Check(d.point, solve.Step{}, false)
	return d.status == solve.Unfinished
}

func (d *dual) gatherPoint() {
	for _, b := range d.blocks {
		for own, x := range b.solution.X {
			d.point.X[b.variable[own]] = x
		}
		for own, y := range b.solution.ConsMultipliers {
			d.point.Y[b.row[own]] = y
		}
	}
	copy(d.point.Y, d.prices)
}

// giveUpAt ends a solve whose first prices give no bound. The start stands in for a block that has no point.
func (d *dual) giveUpAt(start []float64) (solve.Status, error) {
	interrupt := d.status
	for _, b := range d.blocks {
		if b.trouble() == d.worst && interrupt == solve.Unfinished {
			d.run.Remark(fmt.Sprintf("at the first prices, block %d %s", b.number, b.describe()))
			break
		}
	}
	d.gatherPoint()
	if finite := d.worst == infeasibleBlock && d.run.Evaluate(d.point); !finite {
		copy(d.point.X, start)
		clear(d.point.Y)
		if err := d.run.Begin(d.point); err != nil {
			return solve.Unfinished, err
		}
	}
	d.run.Check(d.point, solve.Step{}, false)
	switch {
	case interrupt != solve.Unfinished:
		return interrupt, nil
	case d.worst == infeasibleBlock:
		return solve.Infeasible, nil
	}
	return solve.Stalled, nil
}

func (p *priced) describe() string {
	if p.err != nil {
		return "failed: " + p.err.Error()
	}
	return fmt.Sprintf("ended as %v: %s", p.solution.Status, p.solution.Message)
}

// conclude returns the ending when the prices can be improved no further, and the point is still not optimal.
func (d *dual) conclude(prices nlp.Status) solve.Status {
	switch {
	case d.run.GapClosed():
		return solve.GapClosed
	case prices == nlp.Unbounded && !d.run.HasFeasiblePoint():
		dearest := slices.IndexFunc(d.prices, func(price float64) bool { return math.Abs(price) == vec.MaxAbs(d.prices) })
		d.run.Remark(fmt.Sprintf("the bound grows without end with the price of link %d", dearest))
		return solve.Infeasible
	}
	d.run.Remark("the bound can be improved no further, but no solution of the whole was recovered from those of the blocks; " +
		"that happens if a block is not strictly convex or the links cannot be met, and the default method does not have this fault")
	return solve.Stalled
}
