package solve

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/checkpoint"
	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/verdict"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

const defaultCheckpointInterval = 10 * time.Minute

// State is what a method or a strategy contributes to a checkpoint.
type State interface {
	// Persist lists the fields to an archive, which either saves or sets them.
	Persist(*snapshot.Archive)
}

// Track makes checkpoints hold the state of the method that is iterating, as it is at each Check.
// Without it they hold only the last iterate.
func (r *Run) Track(state State) { r.state = state }

// Enclose makes checkpoints hold the state of something that runs other methods, ahead of theirs.
func (r *Run) Enclose(state State) {
	if c := r.checkpoints; c != nil {
		c.enclosing = append(c.enclosing, state)
	}
}

// Resuming reports whether the solve is being set from a checkpoint. What encloses
// other methods must then Restore its state and go straight to the one that it was running.
func (r *Run) Resuming() bool { return r.checkpoints != nil && r.checkpoints.loading != nil }

// Restore sets the state from the checkpoint if the solve is resuming, and otherwise does nothing.
func (r *Run) Restore(state State) error {
	if !r.Resuming() {
		return nil
	}
	state.Persist(r.checkpoints.loading)
	return r.checkpoints.loadError()
}

// PersistPoint visits a point that was the last through Derivatives. Once loaded, it is that again.
func (r *Run) PersistPoint(a *snapshot.Archive, p *Point) {
	snapshot.Fixed(a, p.X, p.Y)
	if a.Loaded() {
		if finite := r.Evaluate(p); !finite {
			a.Fail(errors.New("the problem is no longer finite at its point"))
		}
	}
	snapshot.Values(a, &p.F)
	snapshot.Fixed(a, p.C, p.Grad)
}

// checkpointer saves and resumes a run together with its subproblems. A saved state has, in order: the driver
// of the run, what encloses the iterating method, the driver of its subproblem if it has one, that method, and the counts.
type checkpointer struct {
	Checkpoint
	root   *Run
	method string            // as the user named it
	store  *checkpoint.Store // nil unless there is a Path and a solve has begun

	identity  checkpoint.Identity
	saved     time.Time // zero before the first save
	enclosing []State
	tracking  bool              // a method in this attempt has called Track
	loading   *snapshot.Archive // until the first Check of a resumed solve
	interrupt Status            // as it was when a save was last considered
	err       error
}

func (c *Checkpoint) check(spread bool) error {
	switch {
	case c == nil:
	case c.Path != "" && (c.Save != nil || c.Resume != nil):
		return errors.New("a Checkpoint with a Path can have neither Save nor Resume")
	case c.Path == "" && spread:
		return errors.New("a problem that is spread over processes can have checkpoints only by Checkpoint.Path")
	}
	return nil
}

func newCheckpointer(c Checkpoint, root *Run) *checkpointer {
	c.Every = cmp.Or(c.Every, defaultCheckpointInterval)
	return &checkpointer{Checkpoint: c, root: root, method: root.Method()}
}

// iterate runs the method of the root or of a subproblem.
func (c *checkpointer) iterate(r *Run, start Start) (Status, error) {
	if r != c.root {
		if err := r.Restore((*driverState)(r)); err != nil {
			return Unfinished, err
		}
		return r.plan.Iterate(start)
	}
	start, err := c.open(start)
	if err != nil {
		return Unfinished, err
	}
	ending, err := r.plan.Iterate(start)
	if c.loading != nil { // the resumed solve never began
		r.iterates = 0
	}
	return ending, cmp.Or(c.err, err)
}

// open begins a solve. It reads the checkpoint, if there is one, and returns where the method is to start.
func (c *checkpointer) open(start Start) (Start, error) {
	*c = checkpointer{Checkpoint: c.Checkpoint, root: c.root, method: c.method, store: c.store, enclosing: c.enclosing[:0]}
	c.identity = checkpoint.Identify(c.root.Evaluator, c.root.Units.Given(), start.X)
	file, err := c.read()
	if err != nil {
		return start, fmt.Errorf("cannot resume: %w", err)
	}
	if file == nil {
		return start, nil
	}
	c.loading = file.State(c.method)
	if c.loading == nil {
		c.migrate(file)
		if warm := c.root.Anywhere(len(file.Y) > 0); warm && file.Y == nil { // this process has no constraints
			file.Y = []float64{}
		}
		return Start{X: file.X, Y: file.Y, Barrier: file.Barrier, Penalty: file.Penalty}, nil
	}
	(*driverState)(c.root).Persist(c.loading)
	c.root.examiner.PersistDifferences(c.loading, c.loading.Layout >= checkpoint.LayoutWithWidths)
	return start, nil
}

// read returns the checkpoint to resume from, or nil. There is one for the first solve only.
func (c *checkpointer) read() (file *checkpoint.File, err error) {
	switch {
	case c.Resume != nil:
		file, err = checkpoint.Read(c.Resume, c.identity)
		c.Resume = nil
	case c.Path != "" && c.store == nil:
		store, err := checkpoint.NewStore(c.root.Evaluator, c.Path, c.Rank)
		if err != nil {
			return nil, err
		}
		file, err = store.Open(c.identity)
		if err != nil {
			return nil, err
		}
		c.store = store
	}
	return file, err
}

// migrate takes from a state of an earlier layout what still has a meaning: the best point and the counts.
// The method's own fields belong to an algorithm that has changed, so it warm-starts from the last iterate.
func (c *checkpointer) migrate(file *checkpoint.File) {
	head, counts := file.EarlierState(c.method)
	if head == nil {
		return
	}
	r := c.root
	(*driverState)(r).persistBest(head)
	snapshot.Struct(counts, &r.Calls)
	if head.Err() != nil || counts.Err() != nil {
		r.iterates, r.Calls = 0, Counts{}
		return
	}
	r.best.standing = verdict.Standing{Residuals: r.best.Residuals}
	r.examiner.Recall(r.best.Residuals, r.best.F)
}

func (c *checkpointer) loadError() error {
	if err := checkpoint.Agree(c.root.Evaluator, c.loading.Err()); err != nil {
		c.err = fmt.Errorf("cannot resume: %w", err)
	}
	return c.err
}

// endLoading reads the counts, which come last because restoring a method evaluates the problem again.
func (c *checkpointer) endLoading(r *Run) {
	if r.state == nil {
		c.loading.Fail(snapshot.ErrLayout)
	}
	c.persistCounts(c.loading, r)
	if err := c.loadError(); err == nil {
		c.loading = nil
		c.saved = time.Now()
	}
}

// endAttempt forgets the method that has ended, and keeps the strategy around it.
func (c *checkpointer) endAttempt() {
	c.enclosing = c.enclosing[:min(len(c.enclosing), 1)]
	c.tracking = false
}

// saveAndPoll returns the interrupt as of the last chance to save, so that no solve stops unsaved.
func (c *checkpointer) saveAndPoll(r *Run, p *Point) Status {
	if c.loading != nil {
		c.endLoading(r)
	}
	c.tracking = c.tracking || r.state != nil
	// An outer method's iterates are passed over once its inner method can save the whole state.
	if r.state != nil || !c.tracking {
		c.interrupt = c.root.Interrupt()
		agreed := r.LargestOf(eval.Maxima{float64(c.interrupt), vec.Flag(c.due(r))}, 2)
		c.interrupt = Status(agreed[0])
		if due := agreed[1] > 0; due {
			c.save(r, p)
		}
	}
	if c.err != nil {
		return Stopped
	}
	return c.interrupt
}

func (c *checkpointer) due(r *Run) bool {
	if c.Save == nil && c.store == nil || c.err != nil || c.root.Exhausted { // the method has then been misled
		return false
	}
	lastIterate := reached(c.root.iterates, c.root.iterationLimit()) && (r == c.root || r.iterates == 0)
	return c.interrupt != Unfinished || lastIterate || c.saved.IsZero() || time.Since(c.saved) >= c.Every
}

func (c *checkpointer) save(r *Run, p *Point) {
	last := c.root.last.step
	file := checkpoint.File{Identity: c.identity, Method: c.method, X: c.root.Units.UserX(p.X), Barrier: last.Barrier, Penalty: last.Penalty}
	if r == c.root && r.iterates > 0 && vec.FirstNonFinite(p.Y) < 0 {
		file.Y = r.Units.UserY(make([]float64, len(p.Y)), p.Y)
	}
	var state func(*snapshot.Archive)
	if r.state != nil {
		state = func(a *snapshot.Archive) { c.saveState(a, r) }
	}
	err := c.write(func(w io.Writer) error { return file.Write(w, state) })
	c.saved = time.Now()
	if err != nil {
		c.err = fmt.Errorf("cannot save a checkpoint: %w", err)
	}
}

// write goes on after a failure if the store has an earlier save, as the solve may yet finish.
func (c *checkpointer) write(content func(io.Writer) error) error {
	if c.store == nil {
		return c.Save(content)
	}
	hasEarlier, err := c.store.Save(content)
	if err == nil || !hasEarlier {
		return err
	}
	c.root.Remark("a checkpoint could not be saved")
	if logger := c.root.Settings.Logger; logger != nil {
		logger.LogAttrs(c.root.ctx, slog.LevelWarn, "the last checkpoint stands", slog.Any("error", err))
	}
	return nil
}

func (c *checkpointer) saveState(a *snapshot.Archive, r *Run) {
	(*driverState)(c.root).Persist(a)
	c.root.examiner.PersistDifferences(a, true)
	for _, state := range c.enclosing {
		state.Persist(a)
	}
	if r != c.root {
		(*driverState)(r).Persist(a)
	}
	r.state.Persist(a)
	c.persistCounts(a, r)
}

func (c *checkpointer) persistCounts(a *snapshot.Archive, r *Run) {
	snapshot.Values(a, &c.root.work.algebra)
	snapshot.Struct(a, &r.Calls)
	snapshot.Struct(a, &c.root.Calls)
}
