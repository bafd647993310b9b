package block_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/block"
	"github.com/saddleopt/saddle/internal/testbed"
	"github.com/saddleopt/saddle/model"
	"github.com/saddleopt/saddle/sqp"
)

var inf = math.Inf(1)

// A family is a block problem that can also be written as one model. add puts block i into a model. It takes
// the shared variables from the function given, and returns its objective and its terms of the links.
type family struct {
	blocks       int
	shared       [][3]float64 // lower, upper, start
	lower, upper []float64
	maximize     bool
	add          func(m *model.Model, i int, shared func(int) model.Expr) (objective model.Expr, terms []model.Expr)
}

func (f family) aim(m *model.Model, objective model.Expr) {
	if f.maximize {
		m.Maximize(objective)
	} else {
		m.Minimize(objective)
	}
}

func (f family) build(i int) (b block.Block, err error) {
	var m model.Model
	objective, terms := f.add(&m, i, func(k int) model.Expr {
		x := m.Var(f.shared[k][0], f.shared[k][1], f.shared[k][2])
		b.Shared = append(b.Shared, block.Tie{Own: x.Index(), Common: k})
		return x
	})
	f.aim(&m, objective)
	for k, term := range terms {
		b.Links = append(b.Links, block.Tie{Own: m.Constrain(-inf, term, inf), Common: k})
	}
	b.Start = m.Start()
	b.Problem, err = m.Problem()
	return b, err
}

func (f family) on(rank, ranks int) block.Problem {
	from, to := block.Share(f.blocks, rank, ranks)
	return block.Problem{From: from, To: to, Build: f.build, LinkLower: f.lower, LinkUpper: f.upper}
}

// direct solves the family as one model, whose first variables are the shared ones and whose last constraints are the links.
func (f family) direct(t *testing.T) *saddle.Result {
	t.Helper()
	var m model.Model
	var shared, objectives []model.Expr
	for _, s := range f.shared {
		shared = append(shared, m.Var(s[0], s[1], s[2]))
	}
	links := make([][]model.Expr, len(f.upper))
	for i := range f.blocks {
		objective, terms := f.add(&m, i, func(k int) model.Expr { return shared[k] })
		objectives = append(objectives, objective)
		for k, term := range terms {
			links[k] = append(links[k], term)
		}
	}
	f.aim(&m, model.Sum(objectives...))
	for k, terms := range links {
		m.Constrain(f.lower[k], model.Sum(terms...), f.upper[k])
	}
	p, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	res, err := saddle.Minimize(t.Context(), p, m.Start(), nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// onRanks solves on so many goroutines that play processes, or without a reducer if that is 0.
func onRanks(ranks int, solve func(rank, ranks int, settings *saddle.Settings) (*block.Result, error)) ([]*block.Result, []error) {
	results, errs := make([]*block.Result, max(1, ranks)), make([]error, max(1, ranks))
	if ranks == 0 {
		results[0], errs[0] = solve(0, 1, &saddle.Settings{})
	}
	testbed.OnRanks(ranks, func(r testbed.Rank) {
		results[r.ID], errs[r.ID] = solve(r.ID, ranks, &saddle.Settings{Reducer: r})
	})
	return results, errs
}

func (f family) solve(t *testing.T, ranks int, method saddle.Method) []*block.Result {
	t.Helper()
	results, errs := onRanks(ranks, func(rank, ranks int, settings *saddle.Settings) (*block.Result, error) {
		return block.Solve(t.Context(), f.on(rank, ranks), settings, method)
	})
	if err := errors.Join(errs...); err != nil {
		t.Fatalf("on %d ranks: %v", ranks, err)
	}
	return results
}

func wave(i int) float64 { return math.Sin(float64(3*i + 1)) }

// plants choose two capacities, in the given unit, before they know their demands, and share a limit on emissions.
func plants(unit float64) family {
	return family{
		blocks: 7, shared: [][3]float64{{0, 10 * unit, unit}, {0, 0.8, 0.5}}, lower: []float64{-inf}, upper: []float64{9},
		add: func(m *model.Model, i int, shared func(int) model.Expr) (model.Expr, []model.Expr) {
			x, short := m.Vars(2, 0, inf, 0.1), m.Var(0, inf, 0)
			capacity := []model.Expr{shared(0).Scale(1 / unit), shared(1)}
			m.Constrain(-inf, x[0].Sub(capacity[0]), 0)
			m.Constrain(-inf, x[1].Pow(2).Sub(capacity[1]), 0)
			m.Constrain(2+wave(i), model.Sum(x[0], model.Log(x[1].Shift(1)), short), 2+wave(i))
			return model.Sum(capacity[0].Mul(capacity[1].Shift(1)).Scale(0.3), x[0].Pow(2).Scale(0.1), short.Pow(2).Scale(4)), []model.Expr{model.Exp(x[0].Scale(0.2))}
		},
	}
}

// firstStage repeats in every block a constraint that has only shared variables, so that no block's own matrix has full rank.
func firstStage(lower float64) family {
	f := plants(1)
	add := f.add
	f.add = func(m *model.Model, i int, shared func(int) model.Expr) (model.Expr, []model.Expr) {
		z := []model.Expr{shared(0), shared(1)}
		m.Constrain(lower, z[0].Add(z[1].Scale(2)), 2)
		return add(m, i, func(k int) model.Expr { return z[k] })
	}
	return f
}

// periods steer a nonlinear state, which each takes from the one before, to a moving target.
var periods = family{
	blocks: 6, shared: [][3]float64{{1, 1, 1}, {-3, 3, 0}, {-3, 3, 0}, {-3, 3, 0}, {-3, 3, 0}, {-3, 3, 0}, {-inf, inf, 0}},
	add: func(m *model.Model, i int, shared func(int) model.Expr) (model.Expr, []model.Expr) {
		from, to, u := shared(i), shared(i+1), m.Var(-0.7, 0.7, 0)
		m.Equate(to, model.Sin(from).Add(u))
		return to.Shift(-2 * wave(i)).Pow(2).Add(u.Pow(2).Scale(0.1)), nil
	},
}

// nonconvex has negative curvature in the blocks and in the shared variable.
var nonconvex = family{
	blocks: 5, shared: [][3]float64{{-2, 3, 0.3}}, maximize: true,
	add: func(m *model.Model, i int, shared func(int) model.Expr) (model.Expr, []model.Expr) {
		x, z := m.Var(-1, 2, 0.4), shared(0)
		return model.Sum(x.Mul(z), x.Pow(2), z.Pow(2), x.Pow(4).Scale(-0.2-0.1*wave(i))), nil
	},
}

// falseLimit is the example of Wächter and Biegler (2000) in each block, with x shared. It needs the feasibility phase.
var falseLimit = family{
	blocks: 3, shared: [][3]float64{{-inf, inf, -2}},
	add: func(m *model.Model, _ int, shared func(int) model.Expr) (model.Expr, []model.Expr) {
		x, s, u := shared(0), m.Var(0, inf, 3), m.Var(0, inf, 1)
		m.Constrain(1, x.Pow(2).Sub(s), 1)
		m.Constrain(0.5, x.Sub(u), 0.5)
		return x, nil
	},
}

// transport is a linear programme whose demands add up to 15, with so much supply.
func transport(supply float64) family {
	return family{
		blocks: 5, lower: []float64{-inf, supply / 2}, upper: []float64{supply / 2, supply / 2},
		add: func(m *model.Model, i int, _ func(int) model.Expr) (model.Expr, []model.Expr) {
			x := m.Vars(2, 0, 10, 0)
			m.Constrain(float64(i+1), x[0].Add(x[1]), inf)
			return x[0].Scale(2 + wave(i)).Add(x[1].Scale(2 - wave(i))), x
		},
	}
}

// separate blocks have nothing in common, and start at a maximum.
var separate = family{blocks: 3, add: func(m *model.Model, _ int, _ func(int) model.Expr) (model.Expr, []model.Expr) {
	return model.Cos(m.Var(-inf, inf, 0)), nil
}}

func TestBlocksMatchTheDirectSolution(t *testing.T) {
	for name, f := range map[string]family{
		"plants": plants(1), "plants in other units": plants(1e6), "periods": periods, "nonconvex": nonconvex, "false limit": falseLimit,
		"first-stage inequality": firstStage(-inf), "first-stage equation": firstStage(2), "transport": transport(20), "separate": separate,
	} {
		t.Run(name, func(t *testing.T) {
			want := f.direct(t)
			for ranks := range 4 {
				for rank, res := range f.solve(t, ranks, nil) {
					t.Logf("%d ranks: %d iterations, and %d directly", ranks, res.Counts.Iterations, want.Counts.Iterations)
					links := len(want.Cons) - len(f.upper)
					switch {
					case res.Status != saddle.Optimal || math.Abs(res.F-want.F) > 1e-6*max(1, math.Abs(want.F)):
						t.Fatalf("rank %d of %d: %v at %v, want %v: %s", rank, ranks, res.Status, res.F, want.F, res.Message)
					case !floats.EqualApprox(res.Shared, want.X[:len(f.shared)], 1e-5) || !floats.EqualApprox(res.Links, want.Cons[links:], 1e-5):
						t.Errorf("rank %d of %d has %v and %v", rank, ranks, res.Shared, res.Links)
					case !floats.EqualApprox(res.LinkMultipliers, want.ConsMultipliers[links:], 1e-4):
						t.Errorf("rank %d of %d has the prices %v, want %v", rank, ranks, res.LinkMultipliers, want.ConsMultipliers[links:])
					case res.Counts.Iterations > 3*want.Counts.Iterations/2+2:
						t.Errorf("%d ranks take %d iterations, against %d", ranks, res.Counts.Iterations, want.Counts.Iterations)
					}
				}
			}
		})
	}
}

func TestEachBlockGetsItsOwnSolution(t *testing.T) {
	f := plants(1)
	total, number := 0.0, 0
	results := f.solve(t, 3, nil)
	for _, res := range results {
		for _, s := range res.Blocks {
			// The block's variables are x, short and then the two shared ones.
			demand := s.X[0] + math.Log(s.X[1]+1) + s.X[2]
			if math.Abs(demand-2-wave(number)) > 1e-6 || !floats.Equal(s.X[3:], res.Shared) || s.Cons[3] != math.Exp(0.2*s.X[0]) || math.Abs(8*s.X[2]+s.ConsMultipliers[2]) > 1e-3 {
				t.Errorf("block %d: %+v", number, s)
			}
			total += s.F
			number++
		}
	}
	if number != f.blocks || math.Abs(total-results[0].F) > 1e-12 {
		t.Errorf("%d blocks add up to %v, and the objective is %v", number, total, results[0].F)
	}
}

func TestVerdictsHoldAcrossProcesses(t *testing.T) {
	crowded, ray := plants(1), periods
	crowded.upper = []float64{6} // each of seven terms is at least 1
	ray.add = func(m *model.Model, i int, shared func(int) model.Expr) (model.Expr, []model.Expr) {
		x := m.Var(0, inf, 1)
		m.Constrain(-inf, x.Sub(shared(i+1)), 4)
		return x.Neg().Add(shared(i).Pow(2)), nil
	}
	for _, c := range []struct {
		family
		status  saddle.Status
		message string
	}{
		{crowded, saddle.Infeasible, "locally infeasible: link 0"},
		{transport(14), saddle.Infeasible, "the linear constraints cannot be met"},
		{ray, saddle.Unbounded, "without end"},
	} {
		for ranks := range 4 {
			results := c.solve(t, ranks, nil)
			for rank, res := range results {
				if res.Status != c.status || !strings.Contains(results[0].Message, c.message) {
					t.Errorf("rank %d of %d: %v: %s", rank, ranks, res.Status, res.Message)
				}
			}
		}
	}
}

func TestTroubleOnOneProcessEndsAll(t *testing.T) {
	const unlucky = 5 // a block of the last of three ranks
	after := func(calls int, f func([]float64) float64, trouble func()) func([]float64) float64 {
		return func(x []float64) float64 {
			calls--
			if calls < 0 {
				trouble()
			}
			return f(x)
		}
	}
	for name, c := range map[string]struct {
		spoil       func(b *block.Block, cancel func()) error
		own, others string
	}{
		"build error": {func(*block.Block, func()) error { return errors.New("no data") }, "block 5: no data", "another process"},
		"build panic": {func(*block.Block, func()) error { panic("no data") }, "panic: no data", "another process"},
		"bad tie":     {func(b *block.Block, _ func()) error { b.Shared[0].Own = 99; return nil }, "block 5: Shared[0].Own is 99", "another process"},
		"undefined": {func(b *block.Block, _ func()) error {
			b.Problem.Func = func([]float64) float64 { return math.NaN() }
			return nil
		}, "in block 5, the objective is NaN", "another process"},
		"panic": {func(b *block.Block, _ func()) error {
			b.Problem.Func = after(5, b.Problem.Func, func() { panic("meltdown") })
			return nil
		}, "panic: meltdown", "another process"},
		"cancelled": {func(b *block.Block, cancel func()) error {
			b.Problem.Func = after(5, b.Problem.Func, cancel)
			return nil
		}, "stopped context canceled", "stopped <nil>"},
	} {
		_, outcomes := onRanks(3, func(rank, ranks int, settings *saddle.Settings) (res *block.Result, outcome error) {
			defer func() {
				if value := recover(); value != nil {
					outcome = fmt.Errorf("%v", value)
				}
			}()
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			p := plants(1).on(rank, ranks)
			p.Build = func(i int) (block.Block, error) {
				b, err := plants(1).build(i)
				if i == unlucky {
					err = c.spoil(&b, cancel)
				}
				return b, err
			}
			res, err := block.Solve(ctx, p, settings, nil)
			if res != nil {
				return res, fmt.Errorf("%v %v", res.Status, errors.Unwrap(err))
			}
			return nil, err
		})
		for rank, want := range []string{c.others, c.others, c.own} {
			if !strings.Contains(fmt.Sprint(outcomes[rank]), want) {
				t.Errorf("%s: rank %d has %v, want %q", name, rank, outcomes[rank], want)
			}
		}
	}
}

func TestMistakesAreRefusedOnAllProcesses(t *testing.T) {
	spoilBlock := func(spoil func(*block.Block)) func(*block.Problem, *saddle.Settings) {
		return func(p *block.Problem, _ *saddle.Settings) {
			p.Build = func(i int) (block.Block, error) {
				b, err := plants(1).build(i)
				spoil(&b)
				return b, err
			}
		}
	}
	for want, spoil := range map[string]func(*block.Problem, *saddle.Settings){
		"at least one block":   func(p *block.Problem, _ *saddle.Settings) { p.To = p.From },
		"each to one process":  func(p *block.Problem, _ *saddle.Settings) { p.From = 0 },
		"different numbers":    func(p *block.Problem, _ *saddle.Settings) { p.LinkLower, p.LinkUpper = nil, []float64{9, 9} },
		"differ from those":    func(p *block.Problem, _ *saddle.Settings) { p.LinkUpper = []float64{8} },
		"needs a finite one":   func(p *block.Problem, _ *saddle.Settings) { p.LinkUpper = []float64{inf} },
		"needs about":          func(_ *block.Problem, s *saddle.Settings) { s.MemoryLimit = 100 },
		"must be finite":       func(_ *block.Problem, s *saddle.Settings) { s.Tolerance = -1 },
		"others minimise":      spoilBlock(func(b *block.Block) { b.Problem.Maximize = true }),
		"without gaps":         spoilBlock(func(b *block.Block) { b.Shared[0].Common = 1 << 30 }),
		"no block is tied":     spoilBlock(func(b *block.Block) { b.Shared[0].Common = 3 }),
		"repeats an earlier":   spoilBlock(func(b *block.Block) { b.Shared[0].Common = 1 }),
		"the lower bound 20":   spoilBlock(func(b *block.Block) { b.Problem.Lower[3], b.Problem.Upper[3] = 20, 30 }),
		"limits for 1 links":   spoilBlock(func(b *block.Block) { b.Links[0].Common = 1 }),
		"its first derivative": spoilBlock(func(b *block.Block) { b.Problem.Grad = nil }),
	} {
		_, errs := onRanks(2, func(rank, ranks int, settings *saddle.Settings) (*block.Result, error) {
			p := plants(1).on(rank, ranks)
			if rank == 1 {
				spoil(&p, settings)
			}
			return block.Solve(t.Context(), p, settings, nil)
		})
		if errs[0] == nil || !strings.Contains(fmt.Sprint(errs[1]), want) {
			t.Errorf("want %q, got %v", want, errs)
		}
	}
}

func TestOtherMethodsNeedOneProcess(t *testing.T) {
	f := plants(1)
	if res := f.solve(t, 0, sqp.SQP{})[0]; res.Status != saddle.Optimal || math.Abs(res.F-f.direct(t).F) > 1e-5 {
		t.Errorf("%+v", res)
	}
	_, errs := onRanks(2, func(rank, ranks int, settings *saddle.Settings) (*block.Result, error) {
		return block.Solve(t.Context(), f.on(rank, ranks), settings, sqp.SQP{})
	})
	if !strings.Contains(fmt.Sprint(errs[0]), "cannot solve blocks on several processes") {
		t.Errorf("%v", errs)
	}
}

func TestConcurrentBlocksGiveTheSameBits(t *testing.T) {
	p := plants(1).on(0, 1)
	p.Concurrent = true
	res, err := block.Solve(t.Context(), p, &saddle.Settings{Threads: 2}, nil)
	if want := plants(1).solve(t, 0, nil)[0]; err != nil || res.F != want.F || !floats.Equal(res.Shared, want.Shared) {
		t.Errorf("%+v, %v", res, err)
	}
}
