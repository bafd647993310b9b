package strategy

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/saddleopt/saddle/internal/solve"
	"github.com/saddleopt/saddle/internal/solve/units"
)

var errTooLarge = errors.New("too large")

// scripted is a method that checks its start and one more point, and then ends as it is told.
type scripted struct {
	name       string
	to         float64
	ending     solve.Status
	err        error
	prepareErr error
	repeats    bool // it checks the second point until a limit ends that
	unscaled   bool

	run *solve.Run
	log *[]string
}

func (s scripted) Name() string { return s.name }

func (s scripted) Prepare(run *solve.Run) (solve.Plan, error) {
	s.run = run
	return solve.Plan{Workspace: s, Needs: solve.Needs{Iterations: 5, Scaling: units.Policy{Off: s.unscaled}}}, s.prepareErr
}

func (s scripted) Iterate(start solve.Start) (solve.Status, error) {
	*s.log = append(*s.log, fmt.Sprintf("%s from %.1f", s.name, start.X[0]))
	if s.err != nil {
		return solve.Unfinished, s.err
	}
	status := visit(s.run, start.X[0])
	for again := true; again && status == solve.Unfinished; again = s.repeats {
		status = visit(s.run, s.to)
	}
	if status != solve.Unfinished {
		return status, nil
	}
	return s.ending, nil
}

func visit(run *solve.Run, x float64) solve.Status {
	p := run.NewPoint()
	p.X[0] = x
	run.Evaluate(p)
	_, status := run.Check(p, solve.Step{}, false)
	return status
}

// methodFunc makes a method of its Prepare.
type methodFunc func(*solve.Run) (solve.Plan, error)

func (methodFunc) Name() string                               { return "test" }
func (f methodFunc) Prepare(r *solve.Run) (solve.Plan, error) { return f(r) }

// minimise solves min x² from 10, with the bound multipliers z. Other units ignore its ObjScale, and so differ.
func minimise(t *testing.T, settings solve.Settings, z []float64, method methodFunc) (res solve.Result, err error) {
	t.Helper()
	problem := solve.Problem{ObjScale: 4, FuncGrad: func(g, x []float64) float64 {
		g[0] = 2 * x[0]
		return x[0] * x[0]
	}}
	return solveFromTen(t, problem, settings, z, method)
}

func solveFromTen(t *testing.T, problem solve.Problem, settings solve.Settings, z []float64, method methodFunc) (res solve.Result, err error) {
	t.Helper()
	run, err := solve.NewRun(problem, 1, settings, solve.NewAccount(new(string), new(string), new(float64)))
	if err != nil {
		t.Fatal(err)
	}
	if err := run.Prepare(method); err != nil {
		t.Fatal(err)
	}
	before := fmt.Sprint(run.Settings)
	err = run.Solve(t.Context(), &res, solve.Start{X: []float64{10}, Z: z})
	if after := fmt.Sprint(run.Settings); after != before {
		t.Errorf("the settings changed from %s to %s", before, after)
	}
	return res, err
}

func TestAttempts(t *testing.T) {
	var log []string
	by := func(s scripted) solve.Method {
		s.log = &log
		return s
	}
	stalls := by(scripted{name: "stalls", to: 4, ending: solve.Stalled})
	unscaled := by(scripted{name: "unscaled", to: 4, ending: solve.Stalled, unscaled: true})
	solves := by(scripted{name: "solves"})
	creeps := by(scripted{name: "creeps", to: 3, repeats: true})
	fails := by(scripted{name: "fails", err: errors.New("it broke")})
	unsuited := by(scripted{name: "unsuited", prepareErr: errors.New("not for me")})
	large := by(scripted{name: "large", err: errTooLarge})

	for name, c := range map[string]struct {
		attempts []Attempt
		limit    int
		log      string
		status   solve.Status
		says     []string
	}{
		"the first answer ends it": {
			attempts: []Attempt{{Method: solves}, {Method: stalls}},
			log:      "solves from 10.0", status: solve.Optimal},
		"each attempt has its start": {
			attempts: []Attempt{{Method: stalls}, {Method: stalls, FromBest: true}, {Method: solves, Nudge: 0.1}},
			log:      "stalls from 10.0, stalls from 4.0, solves from 10.2", status: solve.Optimal},
		"units that come out the same are not tried": {
			attempts: []Attempt{{Method: unscaled}, {Method: unscaled, OtherUnits: true, Again: true}, {Method: solves}},
			log:      "unscaled from 10.0, solves from 10.0", status: solve.Optimal},
		"units that differ are": {
			attempts: []Attempt{{Method: stalls}, {Method: stalls, OtherUnits: true, Again: true}, {Method: solves}},
			log:      "stalls from 10.0, stalls from 10.0, solves from 10.0", status: solve.Optimal},
		"a default limit leads to the next": {
			attempts: []Attempt{{Method: creeps}, {Method: solves}},
			log:      "creeps from 10.0, solves from 10.0", status: solve.Optimal},
		"the user's limit does not": {
			attempts: []Attempt{{Method: creeps}, {Method: solves}}, limit: 20,
			log: "creeps from 10.0", status: solve.IterationLimit},
		"later errors are reported": {
			attempts: []Attempt{{Method: stalls}, {Method: fails}, {Method: unsuited}},
			log:      "stalls from 10.0, fails from 10.0", status: solve.Stalled, says: []string{"it broke", "not for me"}},
		"a first error ends it": {
			attempts: []Attempt{{Method: fails}, {Method: solves}},
			log:      "fails from 10.0", says: []string{"it broke"}},
		"only a matrix-free method follows a refusal": {
			attempts: []Attempt{{Method: large}, {Method: stalls}, {Method: solves, FromBest: true, MatrixFree: true}},
			log:      "large from 10.0, solves from 10.0", status: solve.Optimal},
		"a refusal stands if there is none": {
			attempts: []Attempt{{Method: large}, {Method: solves}},
			log:      "large from 10.0", says: []string{"too large"}},
	} {
		log = nil
		res, err := minimise(t, solve.Settings{MaxIterations: c.limit}, nil, func(run *solve.Run) (solve.Plan, error) {
			return New(run, c.attempts, func(err error) bool { return err == errTooLarge })
		})
		said := fmt.Sprint(res.Diagnosis, err)
		isMissing := func(text string) bool { return !strings.Contains(said, text) }
		if got := strings.Join(log, ", "); got != c.log || res.Status != c.status || slices.ContainsFunc(c.says, isMissing) {
			t.Errorf("%s: %s ended as %v: %s", name, got, res.Status, said)
		}
	}
}

// closing takes x towards 0 by a factor in each iterate, and each iterate costs a tenth of the work so far.
type closing struct {
	factor float64
	run    *solve.Run
}

func (c closing) Iterate(start solve.Start) (status solve.Status, err error) {
	for x := start.X[0]; status == solve.Unfinished; x *= c.factor {
		c.run.AddWork(max(leastAllowance, c.run.Work()) / 10)
		status = visit(c.run, x)
	}
	return status, nil
}

func TestAFallbackGoesOnWhileItClosesInOnTheConstraints(t *testing.T) {
	for factor, want := range map[float64]solve.Status{0.5: solve.Optimal, 0.95: solve.Stalled} {
		problem := solve.Problem{
			FuncGrad:  func(g, _ []float64) float64 { g[0] = 0; return 0 },
			Cons:      func(c, x []float64) { c[0] = x[0] },
			ConsLower: []float64{0}, ConsUpper: []float64{0},
		}
		res, err := solveFromTen(t, problem, solve.Settings{}, nil, func(run *solve.Run) (solve.Plan, error) {
			first := scripted{to: 10, ending: solve.Stalled, log: new([]string)}
			second := methodFunc(func(run *solve.Run) (solve.Plan, error) {
				return solve.Plan{Workspace: closing{factor, run}, Needs: solve.Needs{Iterations: 1000}}, nil
			})
			return New(run, []Attempt{{Method: first}, {Method: second}}, func(error) bool { return false })
		})
		if err != nil || res.Status != want {
			t.Errorf("a factor of %g ended as %v after %d iterations: %v", factor, res.Status, res.Counts.Iterations, err)
		}
	}
}

// complaining gives each of its causes in turn.
type complaining struct {
	run    *solve.Run
	causes []Cause
	log    []string
}

func (c *complaining) Iterate(start solve.Start, restart Restart) (Outcome, error) {
	cause := c.causes[len(c.log)]
	c.log = append(c.log, fmt.Sprintf("%.3f warm=%v cautious=%v", start.X[0], start.Z != nil, restart.Cautious))
	return Outcome{Status: visit(c.run, 0), Cause: cause, After: restart.Cause, X: []float64{0}}, nil
}

func TestRestarts(t *testing.T) {
	method := &complaining{causes: []Cause{PoorWarmStart, RiskyStepsFailed, SaddlePoint, SaddlePoint}}
	res, err := minimise(t, solve.Settings{}, []float64{0}, func(run *solve.Run) (solve.Plan, error) {
		method.run = run
		return solve.Plan{Workspace: WithRestarts(run, method)}, nil
	})
	want := []string{"10.000 warm=true cautious=false", "10.000 warm=false cautious=false", "10.000 warm=false cautious=true", "0.002 warm=false cautious=true"}
	if err != nil || res.Status != solve.Optimal || !slices.Equal(method.log, want) {
		t.Errorf("%v, %v after %q", res.Status, err, method.log)
	}
}
