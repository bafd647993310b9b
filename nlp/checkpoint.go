package nlp

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// Checkpoint makes a solve save its state, so that another process can go on from there.
// The interior, classical, Newton and L-BFGS-B methods then reach the bits that the first would have.
// Other methods start again from their last iterate.
type Checkpoint struct {
	// Save, if not nil, is called at the first iterate, every so often, and when a limit or the context ends the
	// solve. It should call write, and keep the result only if that succeeds. Its error ends the solve.
	Save func(write func(io.Writer) error) error

	// Every is the time between saves. The default is ten minutes.
	Every time.Duration

	// Resume, if not nil, holds a checkpoint for the first solve, which must have the problem and
	// the start of the solve that wrote it. The counts go on from it, and the time starts anew.
	Resume io.Reader
}

const defaultCheckpointInterval = 10 * time.Minute

// persistent is a method's state.
type persistent interface{ Persist(*snapshot.Archive) }

// keeper makes the checkpoints of a run and of its subproblems.
type keeper struct {
	Checkpoint
	root     *Run
	identity identity
	saved    time.Time

	layers    []persistent      // that enclose the method which is iterating
	loading   *snapshot.Archive // until that method has had its share
	whole     bool              // the method saves its whole state
	interrupt Status            // as it was when a save was last considered
	err       error
}

// begin reads the checkpoint, if there is one, and returns where the method is to start.
func (k *keeper) begin(start Start) (Start, error) {
	k.saved, k.layers, k.loading, k.whole, k.err = time.Time{}, k.layers[:0], nil, false, nil
	k.identity = identify(k.root, start.X)
	if k.Resume == nil {
		return start, nil
	}
	file, err := readCheckpoint(k.Resume, k.identity)
	if k.Resume = nil; err != nil {
		return start, fmt.Errorf("cannot resume: %w", err)
	}
	if k.loading = file.state(k.root.methodName); k.loading == nil {
		return file.last, nil
	}
	k.root.persist(k.loading)
	return start, nil
}

// Enclose is called by a method that runs others, as it begins. From then on, a checkpoint has its state.
// It reports whether the state has just been loaded; the method must then go straight to the one that it was running.
func (r internals) Enclose(state persistent) (resumed bool) {
	k := r.keeper
	if k == nil {
		return false
	}
	if k.layers = append(k.layers, state); k.loading != nil {
		state.Persist(k.loading)
	}
	return k.loading != nil && k.loading.Loaded()
}

// handOver forgets the method that has ended, within the one that encloses them all.
func (k *keeper) handOver() { k.layers, k.whole = k.layers[:min(len(k.layers), 1)], false }

// Persist is called by a method just before each Check of the point p. It saves the
// state if that is due. When a solve resumes, the first call loads the state instead.
func (r internals) Persist(p *Point, state persistent) error {
	k := r.keeper
	if k == nil {
		return nil
	}
	visit := func(a *snapshot.Archive) {
		if r.Run != k.root {
			r.persist(a)
		}
		state.Persist(a)
		// The counts come last, as loading evaluates the problem again.
		snapshot.Struct(a, &r.counts)
		snapshot.Struct(a, &k.root.counts)
	}
	if k.whole = true; k.loading != nil {
		visit(k.loading)
		if err := k.loading.Err(); err != nil {
			k.err, k.root.checked = fmt.Errorf("cannot resume: %w", err), 0
			return k.err
		}
		k.loading, k.saved = nil, time.Now()
	}
	if k.due(r.Run) {
		k.save(r.Run, p, func(a *snapshot.Archive) {
			k.root.persist(a)
			for _, layer := range k.layers {
				layer.Persist(a)
			}
			visit(a)
		})
	}
	return nil
}

// stop is Interrupt for Check. It answers as of the last save, so that no solve stops unsaved.
func (k *keeper) stop(r *Run, p *Point) Status {
	if k.loading != nil && k.err == nil {
		k.err = fmt.Errorf("cannot resume: %w", snapshot.ErrLayout)
	}
	if !k.whole && k.due(r) {
		k.save(r, p, nil)
	}
	if k.err != nil {
		return Stopped
	}
	return k.interrupt
}

func (k *keeper) due(iterating *Run) bool {
	r := k.root
	k.interrupt = r.Interrupt()
	lastIteration := r.Settings.MaxIterations != 0 && r.checked >= r.Settings.MaxIterations && (iterating == r || iterating.checked == 0)
	return k.Save != nil && k.err == nil && (k.interrupt != Unfinished || lastIteration || k.saved.IsZero() || time.Since(k.saved) >= k.Every)
}

func (k *keeper) save(r *Run, p *Point, state func(*snapshot.Archive)) {
	last := Start{X: p.X, Barrier: k.root.last.step.Barrier, Penalty: k.root.last.step.Penalty}
	if r == k.root && r.checked > 0 && vec.FirstNonFinite(p.Y) < 0 {
		last.Y = p.Y
	}
	err := k.Save(func(w io.Writer) error { return writeCheckpoint(w, k.identity, last, k.root.methodName, state) })
	if k.saved = time.Now(); err != nil {
		k.err = fmt.Errorf("cannot save a checkpoint: %w", err)
	}
}

func (r *Run) persist(a *snapshot.Archive) {
	best := r.result
	snapshot.Ints(a, &r.checked)
	snapshot.Ints(a, &best.Status)
	snapshot.Values(a, &r.settled)
	snapshot.Values(a, &r.firstF, &best.F, &best.Barrier, &best.Penalty)
	snapshot.Struct(a, &best.Residuals)
	snapshot.Strings(a, &best.Method, &best.Variant)
	snapshot.Lists(a, &r.firstSizes, &best.X, &best.Cons, &best.ConsMultipliers, &best.BoundMultipliers)
}

// PersistPoint visits a point that was the last through Derivatives. Once loaded, it is that again.
func (r internals) PersistPoint(a *snapshot.Archive, p *Point) {
	if snapshot.Fixed(a, p.X, p.Y); a.Loaded() && r.Begin(p) != nil {
		a.Fail(errors.New("the problem is no longer finite at its point"))
	}
	snapshot.Values(a, &p.F)
	snapshot.Fixed(a, p.C, p.Grad)
}
