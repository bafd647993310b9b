// Package block solves problems that are many blocks with a little coupling, such as scenarios, periods or experiments:
//
//	minimise Σ fᵦ(xᵦ)  subject to  each block's own constraints and bounds,
//	                               some variables being the same in several blocks,
//	                               lower ≤ Σ gᵦ(xᵦ) ≤ upper.
//
// Each block is an ordinary problem. With Settings.Reducer the blocks may lie on many processes, each of which builds only its own.
// [Solve] takes Newton steps on the whole problem. [Decomposition] solves the blocks one by one, at prices for the linking constraints.
package block

import "github.com/saddleopt/saddle/nlp"

// MaxCoupling is the most shared variables and linking constraints, together, of a problem on several
// processes. Every process holds and factorises a dense matrix of that order.
const MaxCoupling = 5000

// Problem is the part of a block problem that one process holds.
type Problem struct {
	// This process has the blocks from From up to, but not including, To. It must have at least one. See [Share].
	From, To int

	// Build returns one of those blocks. It is called once for each.
	Build func(i int) (Block, error)

	// LinkLower and LinkUpper are the limits of the linking constraints, and are the same on every process.
	// One of them may be nil, for no limits on that side.
	LinkLower, LinkUpper []float64

	// Concurrent allows the functions of different blocks to be called at the same time, on Settings.Threads goroutines.
	// Blocks that were compiled from a model each allow that, unless they call a function that does not.
	Concurrent bool
}

// Block is one block. Its problem must give first derivatives, and may have neither Project nor Complements.
// Either all blocks maximise or none does.
type Block struct {
	Problem nlp.Problem
	Start   []float64

	// Shared ties variables of the block to shared ones, which are numbered from 0 without gaps. A shared
	// variable has the bounds of all that are tied to it, and starts at the largest of their starts.
	Shared []Tie

	// Links makes constraints of the block into terms of the linking constraints. Their own limits are ignored.
	// They are numbered as in [nlp.Result.Cons].
	Links []Tie
}

// Tie joins a variable or a constraint of a block to one that is common to the blocks.
type Tie struct{ Own, Common int }

// Share returns the blocks that a process should hold, if so many blocks are to be spread evenly over so many processes.
func Share(blocks, rank, processes int) (from, to int) {
	return rank * blocks / processes, (rank + 1) * blocks / processes
}

// Result is the outcome of a solve. Status, F, Bound, ObjectiveError, Residuals and what is common to the blocks are the same on every process.
type Result struct {
	Status nlp.Status

	// Message and Diagnosis name only what this process holds.
	Message   string
	Diagnosis []string

	// F is the whole objective. Bound is a limit that no feasible point's objective passes, if the problem is convex;
	// it is infinite unless the method has found one. Gap is the distance between them, or +Inf if the point is not feasible.
	F, Bound, Gap float64

	// ObjectiveError estimates how far the whole objective is from that of the nearby solution, or is +Inf; see [nlp.Result].
	ObjectiveError float64

	// The shared variables with the multipliers of their bounds, and the linking constraints with theirs.
	Shared, SharedMultipliers []float64
	Links, LinkMultipliers    []float64

	// Blocks has this process's blocks, from Problem.From on.
	Blocks []Solution

	Residuals nlp.Residuals
	Counts    nlp.Counts
	Times     nlp.Times
}

// Solution is one block's part of a result, in the block's own numbering. The
// multipliers of what is tied are those of the shared variable or the linking constraint.
type Solution struct {
	F                                 float64
	X, Cons                           []float64
	ConsMultipliers, BoundMultipliers []float64
}
