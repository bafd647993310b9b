package solve

import (
	"fmt"
	"log/slog"
	"slices"

	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/solve/examine"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
)

// notes is what a solve has found beside its best point, for the strategy and for the result's words.
type notes struct {
	conflict     examine.Conflict
	mismatch     eval.Mismatch // unless its Function is empty
	refuted      bool          // by that mismatch
	noiseLimited bool

	firstSizes              []float64 // of the gradient and of the Jacobian's rows
	remarks, failedAttempts []string
}

// record keeps an earlier conflict if the best point is the one that it is about.
func (n *notes) record(found examine.Findings, keepConflict bool) {
	if found.Conflict.RowMoves != nil && !keepConflict {
		n.conflict = found.Conflict
	}
	if found.Mismatch.Function != "" {
		n.mismatch = found.Mismatch
	}
	n.refuted, n.noiseLimited = n.refuted || found.WrongDerivative, found.NoiseLimited
}

func (n *notes) persist(a *snapshot.Archive) {
	n.conflict.Persist(a)
	snapshot.Length(a, &n.remarks)
	for k := range n.remarks {
		snapshot.Strings(a, &n.remarks[k])
	}
}

// IsSettled reports whether no other method or start could do better: there is
// an optimum, noise hides any further progress, or a derivative is wrong.
func (r *Run) IsSettled() bool { return r.HasOptimum() || r.notes.noiseLimited || r.notes.refuted }

// ProvedInfeasible reports whether no start can lead to a feasible point.
func (r *Run) ProvedInfeasible() bool { return r.notes.conflict.Proved }

// Remark adds a clause to the result's message, whatever its status.
func (r *Run) Remark(text string) {
	if !slices.Contains(r.notes.remarks, text) {
		r.notes.remarks = append(r.notes.remarks, text)
	}
}

// NoteFailedAttempt records the error of a restart or a fallback, after which the solve goes on.
// It is logged at once, and is among the diagnosis if the solve fails.
func (r *Run) NoteFailedAttempt(err error) {
	r.notes.failedAttempts = append(r.notes.failedAttempts, fmt.Sprintf("An attempt by %s could not go on: %v.", r.Method(), err))
	if logger := r.Settings.Logger; logger != nil {
		logger.LogAttrs(r.ctx, slog.LevelInfo, "an attempt could not go on", slog.String("method", r.Method()), slog.Any("error", err))
	}
}
