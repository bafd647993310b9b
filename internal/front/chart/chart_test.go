package chart

import (
	"math"
	"reflect"
	"testing"
)

func TestRatios(t *testing.T) {
	never := math.Inf(1)
	got := Ratios([][]float64{{6, 1, never, never}, {2, 4, 5, never}})
	if want := [][]float64{{1, 3}, {1, 1, 4}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
