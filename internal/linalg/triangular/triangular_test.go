package triangular

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func random(rng *rand.Rand, n int, diagonal bool) (start, cols []int, dense *mat.Dense) {
	start, dense = []int{0}, mat.NewDense(n, n, nil)
	for i, own := range rng.Perm(n) {
		for j := range n {
			if rng.Float64() < 1.6/float64(n) || diagonal && j == own {
				cols = append(cols, j)
				dense.Set(i, j, 1+rng.Float64())
			}
		}
		start = append(start, len(cols))
	}
	return start, cols, dense
}

func rank(a mat.Matrix) int {
	var svd mat.SVD
	svd.Factorize(a, mat.SVDNone)
	return svd.Rank(1e-11)
}

// With random values, the structural rank is the rank. A row is in the overdetermined part if the rank can do without it.
func TestPartsAgreeWithTheRank(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var f Form
	for range 200 {
		n := 1 + rng.IntN(12)
		start, cols, dense := random(rng, n, false)
		all := slices.Repeat([]bool{true}, n)
		want := rank(dense)
		if perfect := f.Match(start, cols, all, all); perfect != (want == n) {
			t.Fatalf("perfect is %v for\n%v", perfect, mat.Formatted(dense))
		}
		over, under := f.Overdetermined(), f.Underdetermined()
		for k := range n {
			noRow, noColumn := mat.DenseCopyOf(dense), mat.DenseCopyOf(dense)
			noRow.SetRow(k, make([]float64, n))
			noColumn.SetCol(k, make([]float64, n))
			if slices.Contains(over.Rows, k) != (rank(noRow) == want) || slices.Contains(under.Columns, k) != (rank(noColumn) == want) {
				t.Fatalf("%v and %v for\n%v", over, under, mat.Formatted(dense))
			}
		}
	}
}

// Unknown j depends on equation i just if the inverse has an entry there. A block is the rows that depend on each other.
func TestBlocksAgreeWithTheInverse(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	var f Form
	for range 200 {
		n := 1 + rng.IntN(12)
		start, cols, dense := random(rng, n, true)
		all := slices.Repeat([]bool{true}, n)
		var inverse mat.Dense
		if perfect := f.Match(start, cols, all, all); !perfect || inverse.Inverse(dense) != nil {
			t.Fatal("it is singular")
		}
		block, _ := f.Blocks()
		needs := func(i, k int) bool {
			return i == k || max(inverse.At(f.ColumnOf[i], k), -inverse.At(f.ColumnOf[i], k)) > 1e-10
		}
		for i := range n {
			for k := range n {
				if needs(i, k) && block[k] > block[i] || (block[i] == block[k]) != (needs(i, k) && needs(k, i)) {
					t.Fatalf("the blocks are %v for\n%v", block, mat.Formatted(dense))
				}
			}
		}
	}
}
