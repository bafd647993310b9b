package checkpoint_test

import (
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/mma"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/newton"
	"github.com/saddleopt/saddle/precond"
	"github.com/saddleopt/saddle/spg"
	"github.com/saddleopt/saddle/sqp"
)

func chained(x []model.Expr) (sum model.Expr) {
	for i := range len(x) - 1 {
		sum = sum.Add(fixture.Rosenbrock(x[i:]))
	}
	return sum
}

// valley is a chained Rosenbrock function in a box, with or without constraints.
func valley(constrained bool) func(*model.Model) {
	return func(m *model.Model) {
		x := m.Vars(12, -3, 0.9, -0.3)
		for i := 0; constrained && i+2 < len(x); i += 2 {
			m.Constrain(0.5, x[i].Mul(x[i+1]).Add(model.Exp(x[i+2])), 1.5)
		}
		m.Minimize(chained(x))
	}
}

// membrane has a grid of equations, so its rows are ordered in pairs that depend on the start.
func membrane(m *model.Model) {
	const side = 24
	y := m.Vars(side*side, -5, 5, 0.1)
	for i := range y {
		sum := y[i].Scale(4).Add(y[i].Pow(3))
		for _, j := range []int{i - side, i - 1, i + 1, i + side} {
			if j >= 0 && j < len(y) {
				sum = sum.Sub(y[j])
			}
		}
		m.Constrain(math.Sin(float64(i)), sum, math.Sin(float64(i)))
	}
}

// disjoint is infeasible, so the automatic choice goes through all its methods.
func disjoint(m *model.Model) {
	x := fixture.Free(m, 3, 1)
	m.Constrain(0, fixture.Squares(x...), 1)
	m.Constrain(0, fixture.Squares(x[0].Shift(-5), x[1]), 1)
	m.Minimize(x[1])
}

func TestResumeGivesTheSameBits(t *testing.T) {
	for name, c := range map[string]struct {
		build  func(*model.Model)
		method saddle.Method
	}{
		"auto":                  {valley(true), nil},
		"mma":                   {valley(true), mma.MMA{}},
		"interior, bounds":      {valley(false), auglag.Interior{}},
		"interior, infeasible":  {disjoint, auglag.Interior{}},
		"interior, pairs":       {membrane, auglag.Interior{}},
		"interior, low rank":    {valley(true), auglag.Interior{Memory: 4}},
		"auglag":                {valley(true), auglag.Classical{}},
		"auglag, pairs":         {membrane, auglag.Classical{}},
		"auglag on lbfgsb":      {valley(true), auglag.Classical{Inner: lbfgs.LBFGSB{}}},
		"newton":                {valley(false), newton.ActiveSet{Watchdog: 3}},
		"newton, truncated":     {valley(false), newton.ActiveSet{Steps: newton.Truncated, Precond: precond.KindSpectral}},
		"lbfgsb":                {valley(false), lbfgs.LBFGSB{Memory: 3}},
		"auto, several methods": {disjoint, nil},
	} {
		t.Run(name, func(t *testing.T) {
			p, x0 := fixture.Compile(t, c.build)
			want, _ := saddle.Minimize(t.Context(), p, x0, nil, c.method)
			watched, saved := fixture.EveryCheckpoint(t, c.build, c.method)
			if !fixture.SameResult(watched, want) || len(saved) < 4 {
				t.Fatalf("%d checkpoints changed %+v to %+v", len(saved), want, watched)
			}
			for i := 0; i < len(saved); i += 1 + len(saved)/25 {
				// A checkpoint without a method's state has only the iterate.
				if whole := len(saved[i]) > 200+16*len(x0)+8*len(p.ConsLower); whole {
					if got, err := fixture.Resume(t, c.build, c.method, saved[i]); err != nil || !fixture.SameResult(got, want) {
						t.Fatalf("from checkpoint %d of %d: %v\ngot  %+v\nwant %+v", i, len(saved), err, got, want)
					}
				} else if i > 0 && name != "auto, several methods" {
					t.Errorf("checkpoint %d has no state", i)
				}
			}
		})
	}
}

func TestOtherMethodsResumeFromTheirLastIterate(t *testing.T) {
	for method, constrained := range map[string]bool{"spg": false, "sqp": true, "bfgs": false, "gradient-projection": true} {
		method := fixture.Methods[slices.IndexFunc(fixture.Methods, func(c fixture.Method) bool { return c.Name == method })].Method
		want, saved := fixture.EveryCheckpoint(t, valley(constrained), method)
		got, err := fixture.Resume(t, valley(constrained), method, saved[len(saved)-2])
		if err != nil || got.Status != saddle.Optimal || math.Abs(got.F-want.F) > 1e-5 || 2*got.Counts.Iterations > want.Counts.Iterations {
			t.Errorf("%s: got %+v, %v after %d iterations", method.Name(), got, err, want.Counts.Iterations)
		}
	}
}

func TestWrongCheckpointsAreRefused(t *testing.T) {
	_, all := fixture.EveryCheckpoint(t, valley(false), lbfgs.LBFGSB{})
	saved := all[2]
	flipped := slices.Clone(saved)
	flipped[len(saved)/2] ^= 1
	otherObjective := func(m *model.Model) { m.Minimize(chained(m.Vars(12, -3, 0.9, -0.3)).Scale(1.001)) }
	for _, c := range []struct {
		build  func(*model.Model)
		memory int
		data   []byte
		want   string
	}{
		{valley(false), 0, nil, "not a Saddle checkpoint"},
		{valley(false), 0, saved[:len(saved)-1], "damaged"},
		{valley(false), 0, saved[:19], "damaged"},
		{valley(false), 0, flipped, "damaged"},
		{otherObjective, 0, saved, "another problem"},
		{func(m *model.Model) { m.Minimize(chained(m.Vars(12, -3, 1, -0.3))) }, 0, saved, "another problem"},
		{valley(false), 3, saved, "other options"},
	} {
		if res, err := fixture.Resume(t, c.build, lbfgs.LBFGSB{Memory: c.memory}, c.data); res != nil || err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v and %v, want %q", res, err, c.want)
		}
	}
}

func TestAFailedSaveEndsTheSolve(t *testing.T) {
	p, x0 := fixture.Compile(t, valley(true))
	full := errors.New("no space")
	res, err := saddle.Minimize(t.Context(), p, x0, &saddle.Settings{Checkpoint: &saddle.Checkpoint{Save: func(func(io.Writer) error) error { return full }}}, nil)
	if !errors.Is(err, full) || res == nil || res.Status != saddle.Stopped {
		t.Errorf("got %+v, %v", res, err)
	}
}

func TestConcurrentSolvesEqualSerialOnes(t *testing.T) {
	methods := []saddle.Method{nil, auglag.Classical{}, sqp.SQP{}, newton.ActiveSet{}, lbfgs.LBFGSB{}, spg.SPG{}}
	run := func(i int) *saddle.Result {
		p, x0 := fixture.Compile(t, valley(i%len(methods) < 3))
		x0[0] += float64(i) / 100
		res, err := saddle.Minimize(t.Context(), p, x0, &saddle.Settings{MaxIterations: 100}, methods[i%len(methods)])
		if err != nil {
			t.Error(err)
		}
		return res
	}
	var results [64]*saddle.Result
	var solves sync.WaitGroup
	for i := range results {
		solves.Go(func() { results[i] = run(i) })
	}
	solves.Wait()
	for i, got := range results {
		if want := run(i); !fixture.SameResult(got, want) {
			t.Errorf("solve %d: got %+v, want %+v", i, got, want)
		}
	}
}
