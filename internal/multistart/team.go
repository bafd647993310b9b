package multistart

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/saddleopt/saddle/internal/linalg/order"
	"github.com/saddleopt/saddle/internal/sys/pool"
	"github.com/saddleopt/saddle/nlp"
)

// team solves the further starts, side by side if it has a problem for each worker.
type team struct {
	ctx       context.Context
	began     time.Time
	box       box
	solveFrom func(Start) (Outcome, error)
	orderings *order.Memo

	problems []nlp.Problem // by worker
	settings nlp.Settings  // of each start

	// Outcomes are ranked in the order of their starts, so that ties do not depend on the threads.
	mutex   sync.Mutex
	waiting map[int]Outcome
	ranked  int
	ranking *ranking
}

func (t *team) solveAll(p nlp.Problem, settings nlp.Settings) error {
	threads, further := pool.New(settings.Threads).Threads(), settings.Starts-1
	var err error
	t.problems, err = copies(p, min(threads, further), settings.CopyProblem)
	if err != nil {
		return fmt.Errorf("CopyProblem: %w", err)
	}
	t.settings, t.waiting = settings, map[int]Outcome{}
	t.settings.Starts, t.settings.Threads = 0, threads/len(t.problems)
	t.settings.Progress, t.settings.Logger = nil, nil
	pool.New(len(t.problems)).Run(t, further)
	return nil
}

// copies returns as many problems as are wanted that can be solved at the same time, or else p alone.
func copies(p nlp.Problem, wanted int, copyProblem func() (nlp.Problem, error)) ([]nlp.Problem, error) {
	problems := []nlp.Problem{p}
	if copyProblem == nil && isAllConcurrent(&p) {
		return slices.Repeat(problems, wanted), nil
	}
	for copyProblem != nil && len(problems) < wanted {
		twin, err := copyProblem()
		if err == nil {
			twin, err = withNumbersOf(p, twin)
		}
		if err != nil {
			return nil, err
		}
		problems = append(problems, twin)
	}
	return problems, nil
}

// isAllConcurrent reports whether p has no callbacks but those that Concurrent speaks for.
func isAllConcurrent(p *nlp.Problem) bool {
	return p.Concurrent && p.Grad == nil && p.FuncGrad == nil && p.Project == nil &&
		p.Jac == nil && p.JacProd == nil && p.JacTransProd == nil && p.Hess == nil && p.HessProd == nil &&
		p.Precond == nil && p.KKTPrecond == nil && p.StateSolve == nil && p.VarMetric == nil && p.ConsMetric == nil &&
		p.UseThreads == nil && p.Explain == nil
}

// Do solves one start.
func (t *team) Do(part, worker int) {
	outcome := t.solve(part+1, t.problems[worker])
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.waiting[part] = outcome
	for next, due := t.waiting[t.ranked]; due; next, due = t.waiting[t.ranked] {
		delete(t.waiting, t.ranked)
		t.ranked++
		t.ranking.add(next, t.ranked)
	}
}

// solve gives no Result if there is no time left.
func (t *team) solve(number int, p nlp.Problem) Outcome {
	start := Start{Problem: p, Settings: t.settings, orderings: t.orderings}
	if t.settings.TimeLimit > 0 {
		start.Settings.TimeLimit -= time.Since(t.began)
	}
	if t.ctx.Err() != nil || t.settings.TimeLimit > 0 && start.Settings.TimeLimit <= 0 {
		return Outcome{}
	}
	start.X = t.box.draw(number)
	outcome, err := t.solveFrom(start)
	if err != nil && outcome.Result == nil {
		return Outcome{Result: new(nlp.Result)}
	}
	return outcome // an error is no more than a failure, as where the functions are not defined
}
