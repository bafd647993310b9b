package kkt_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/saddleopt/saddle/internal/private"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
	"github.com/saddleopt/saddle/kkt"
)

func TestPersistCarriesPivotsToOtherThreads(t *testing.T) {
	first, second := withoutControls(12, 3, 0), withoutControls(12, 3, -0.3)
	from, to := &kkt.LDL{Threads: 1}, &kkt.LDL{Threads: 2}
	if from.Analyze(blank(first)) != nil || to.Analyze(first) != nil {
		t.Fatal("the analysis failed")
	}
	solveKnown(t, from, first)
	var saved bytes.Buffer
	private.Of(from).Persist(snapshot.Saving(&saved), first)
	loading := snapshot.Loading(saved.Bytes())
	if private.Of(to).Persist(loading, first); loading.Err() != nil || from.Stats().Delayed == 0 {
		t.Fatalf("%d delays, error %v", from.Stats().Delayed, loading.Err())
	}
	_, want, _ := solveKnown(t, from, second)
	_, got, _ := solveKnown(t, to, second)
	from.Reset()
	if _, fresh, _ := solveKnown(t, from, second); !slices.Equal(got, want) || slices.Equal(fresh, want) {
		t.Error("the bits do not follow the saved pivots")
	}
}
