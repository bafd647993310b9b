package checkpoint_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/testbed"
	"github.com/saddleopt/saddle/internal/testbed/fixture"
)

// spreadSolve solves on three ranks with a checkpoint at every iterate, up to a limit if that is positive.
// It also returns the first iteration that each rank saw.
func spreadSolve(t *testing.T, c fixture.Method, path string, limit int) (results [3]*saddle.Result, errs [3]error, firsts [3]int) {
	fixture.OnSlices(func(r testbed.Rank, from, to int) {
		p, x0 := fixture.Slice(from, to, c.Constraints, r.Reduce)
		firsts[r.ID] = math.MaxInt
		settings := &saddle.Settings{
			Reducer: r, MaxIterations: limit, Checkpoint: &saddle.Checkpoint{Path: path, Rank: r.ID, Every: -1},
			Progress: func(it saddle.Iteration) bool {
				firsts[r.ID] = min(firsts[r.ID], it.Number)
				return true
			},
		}
		results[r.ID], errs[r.ID] = saddle.Minimize(t.Context(), p, x0, settings, c.Method)
	})
	return results, errs, firsts
}

func TestSpreadSolvesResume(t *testing.T) {
	exact := []string{"lbfgsb", "newton", "auto with constraints", "auglag on newton"}
	for _, c := range fixture.MatrixFree {
		if testing.Short() && c.Constraints {
			continue
		}
		t.Run(c.Name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "state")
			spreadSolve(t, c, path, 2)
			resumed, errs, firsts := spreadSolve(t, c, path, 0)
			fixture.OnSlices(func(r testbed.Rank, from, to int) {
				p, x0 := fixture.Slice(from, to, c.Constraints, r.Reduce)
				whole, err := saddle.Minimize(t.Context(), p, x0, &saddle.Settings{Reducer: r}, c.Method)
				res := resumed[r.ID]
				switch {
				case err != nil || errs[r.ID] != nil || res.Status != saddle.Optimal || math.Abs(res.F-whole.F) > 1e-4:
					t.Errorf("rank %d: %+v, %v, %v", r.ID, res, errs[r.ID], err)
				case slices.Contains(exact, c.Name) && (res.F != whole.F || !slices.Equal(res.X, whole.X) || firsts[r.ID] < 2):
					t.Errorf("rank %d went on from iteration %d to other bits", r.ID, firsts[r.ID])
				}
			})
		})
	}
}

// A kill during a save leaves the new file on some ranks and the old one on the others.
func TestKillDuringASaveLeavesTheRanksInStep(t *testing.T) {
	lbfgsb := fixture.MatrixFree[0]
	saved := func(limit int) string {
		path := filepath.Join(t.TempDir(), "state")
		spreadSolve(t, lbfgsb, path, limit)
		return path
	}
	before := saved(3)
	whole, _, _ := spreadSolve(t, lbfgsb, saved(3), 0)
	for late := range 1 << 3 { // the set of ranks that had not written iteration 4
		path := saved(4)
		for rank := range 3 {
			for _, slot := range "ab" {
				if suffix := fmt.Sprintf(".%d.%c", rank, slot); late>>rank&1 == 1 {
					old, _ := os.ReadFile(before + suffix)
					os.WriteFile(path+suffix, old, 0o666)
				}
			}
		}
		want := 3
		if late == 0 {
			want = 4
		}
		results, errs, firsts := spreadSolve(t, lbfgsb, path, 0)
		if errs != [3]error{} || firsts != [3]int{want, want, want} || results[2].F != whole[2].F {
			t.Errorf("with the ranks %03b late, they went on from %v: %v", late, firsts, errs)
		}
	}
}

func TestBadPartOfACheckpointStopsAllRanks(t *testing.T) {
	for want, spoil := range map[string]func(files []string){
		"no save in common": func(files []string) {
			os.Remove(files[0])
			os.Remove(files[1])
		},
		"not a part": func(files []string) { os.WriteFile(files[0], []byte("notes"), 0o666) },
		"damaged": func(files []string) {
			os.Truncate(files[0], 200)
			os.Truncate(files[1], 200)
		},
	} {
		path := filepath.Join(t.TempDir(), "state")
		spreadSolve(t, fixture.MatrixFree[0], path, 3)
		spoil([]string{path + ".2.a", path + ".2.b"})
		if _, errs, _ := spreadSolve(t, fixture.MatrixFree[0], path, 0); errs[0] == nil || errs[1] == nil || !strings.Contains(fmt.Sprint(errs[2]), want) {
			t.Errorf("want %q, got %v", want, errs)
		}
	}

	path := filepath.Join(t.TempDir(), "state")
	spreadSolve(t, fixture.MatrixFree[0], path, 3)
	for want, rank := range map[string]func(int) int{"saved by 3 processes": func(id int) int { return id }, "to be 0 to 1": func(int) int { return 0 }} {
		testbed.OnRanks(2, func(r testbed.Rank) {
			p, x0 := fixture.Slice(50*r.ID, 50*r.ID+50, false, r.Reduce)
			settings := &saddle.Settings{Reducer: r, Checkpoint: &saddle.Checkpoint{Path: path, Rank: rank(r.ID)}}
			if _, err := saddle.Minimize(t.Context(), p, x0, settings, nil); !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("want %q, got %v", want, err)
			}
		})
	}
}
