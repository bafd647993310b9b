package verdict

// roundedViolation is one that rounding can explain. A larger one may be the least that
// an infeasible problem allows, so it is near-optimal only if some point has been feasible.
const roundedViolation = 1e-9

// Evidence is what is known when a method has ended.
type Evidence struct {
	Ending Status   // which is only the method's claim
	Best   Standing // of the best point

	FeasibleSeen   bool // some point, if not the best, has met the constraints
	LeastViolation bool // no small move lowers the violation
	Ray            bool // the objective falls without end, along a way that no limit stops
	GapClosed      bool // see Tolerances.Closes

	// These speak against a solution.
	Luck            bool // its small gradient was rounding error
	Improvable      bool // a better point lies nearby
	WrongDerivative bool // the claim rests on one
	Unaudited       bool // no calls were left to look for one
}

// Upheld returns the method's ending, as far as the rest of the evidence bears it out.
func (e Evidence) Upheld() Status {
	switch claim := e.Ending; {
	case e.Unaudited:
		return EvaluationLimit
	case e.WrongDerivative,
		claim == Optimal && (e.Luck || e.Improvable),
		claim == GapClosed && e.Improvable,
		claim == Infeasible && !e.LeastViolation,
		claim == Unbounded && !e.Ray:
		return Stalled
	case claim == Stalled && e.LeastViolation:
		return Infeasible
	case claim == Feasible && e.Ray:
		return Unbounded
	}
	return e.Ending
}

// Decide returns the strongest status that the evidence supports.
func (t Tolerances) Decide(e Evidence) Status {
	ending, grade, violation := e.Upheld(), t.GradeOf(e.Best), e.Best.Residuals.Feasibility
	switch {
	case grade == GradeOptimal:
		return Optimal
	case ending == Unbounded && e.FeasibleSeen && violation <= t.Feasibility:
		return Unbounded
	case ending == GapClosed && e.GapClosed:
		return GapClosed
	case ending.IsLimit() || ending == Stopped:
		return ending
	case ending == Infeasible && !e.FeasibleSeen && violation > t.Feasibility:
		return Infeasible
	case grade == GradeNearOptimal && (e.FeasibleSeen || violation <= max(t.Feasibility, roundedViolation)):
		return NearOptimal
	}
	return Stalled
}
