package order

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// graphOf returns the graph in which vertex i is joined to those of lower(i), all below i.
func graphOf(n int, lower func(i int) []int) *Graph {
	start, cols := []int{0}, []int(nil)
	for i := range n {
		cols = append(cols, lower(i)...)
		start = append(start, len(cols))
	}
	return NewGraph(start, cols)
}

func randomGraph(rng *rand.Rand, n int, density float64) *Graph {
	return graphOf(n, func(i int) (row []int) {
		for j := range i {
			if rng.Float64() < density {
				row = append(row, j)
			}
		}
		return row
	})
}

// grid returns the graph of the Laplacian on a side^dims grid.
func grid(side, dims int) *Graph {
	n := 1
	for range dims {
		n *= side
	}
	return graphOf(n, func(i int) (row []int) {
		for step := 1; step < n; step *= side {
			if i/step%side > 0 {
				row = append(row, i-step)
			}
		}
		return row
	})
}

// eliminateDensely plays the elimination game on an adjacency matrix.
func eliminateDensely(g *Graph, perm []int32) (parent, count []int32) {
	n, column := g.Len(), Inverse(perm)
	filled := make([][]bool, n)
	for j := range filled {
		filled[j] = make([]bool, n)
		for _, v := range g.Neighbours(perm[j]) {
			filled[j][column[v]] = true
		}
	}
	parent, count = Empty(n), make([]int32, n)
	for j := range n {
		count[j] = 1
		for i := j + 1; i < n; i++ {
			if filled[j][i] {
				count[j]++
				if parent[j] == None {
					parent[j] = int32(i)
				}
				filled[parent[j]][i] = true
			}
		}
	}
	return parent, count
}

func checkPermutation(t *testing.T, perm []int32, n int) {
	t.Helper()
	for k, v := range slices.Sorted(slices.Values(perm)) {
		if int(v) != k {
			t.Fatalf("%v is not a permutation", perm)
		}
	}
	if len(perm) != n {
		t.Fatalf("%d of %d vertices were ordered", len(perm), n)
	}
}

func TestTreeAgainstDenseElimination(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 400 {
		n := rng.IntN(150)
		g := randomGraph(rng, n, rng.Float64()*rng.Float64()*rng.Float64())
		perm := MinimumDegree(g)
		checkPermutation(t, perm, n)
		if rng.IntN(2) == 0 {
			rng.Shuffle(n, func(i, j int) { perm[i], perm[j] = perm[j], perm[i] })
		}
		tree := NewTree(g, perm)
		checkPermutation(t, tree.Perm, n)
		if parent, count := eliminateDensely(g, tree.Perm); !slices.Equal(parent, tree.Parent) || !slices.Equal(count, tree.Count) {
			t.Fatalf("got parents %v and counts %v, want %v and %v", tree.Parent, tree.Count, parent, count)
		}
	}
}

func fill(g *Graph, perm []int32) float64 {
	entries, _ := NewTree(g, perm).Size()
	return entries
}

func TestMinimumDegreeFill(t *testing.T) {
	const n = 100_000
	rng := rand.New(rand.NewPCG(2, 2))
	tree := graphOf(n, func(i int) []int { return []int{rng.IntN(i + 1)}[:min(i, 1)] })
	if got, edges := fill(tree, MinimumDegree(tree)), len(tree.Adjacent)/2; got != float64(n+edges) {
		t.Errorf("a forest has %v entries, want no fill", got)
	}
	// A path, and a first vertex that is joined to all.
	arrow := graphOf(n, func(i int) []int { return []int{0, i - 1}[:min(i, 2)] })
	if got := fill(arrow, MinimumDegree(arrow)); got != 3*n-3 {
		t.Errorf("an arrow has %v entries, want no fill", got)
	}
	// George's (1973) bound for nested dissection is 7.75 k² log₂ k; the natural order gives k³.
	if g := grid(256, 2); fill(g, MinimumDegree(g)) > 0.6*7.75*256*256*8 {
		t.Errorf("a 256×256 grid has %v entries", fill(g, MinimumDegree(g)))
	}
}

func TestNestedDissection(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	star := graphOf(3000, func(i int) []int { return []int{i / 30 * 30}[:min(i%30, 1)] })
	for _, g := range []*Graph{randomGraph(rng, 0, 0), randomGraph(rng, 900, 0), randomGraph(rng, 900, 0.002), randomGraph(rng, 900, 0.05), randomGraph(rng, 200, 1), star} {
		checkPermutation(t, Orderer{Threads: 2}.NestedDissection(g), g.Len())
	}
	g := grid(30, 3)
	perm := Orderer{Threads: 1}.NestedDissection(g)
	checkPermutation(t, perm, g.Len())
	best, _ := Orderer{Threads: 2}.Best(g, func() []int32 { return Empty(g.Len()) })
	if got := fill(g, perm); got > 0.8*fill(g, MinimumDegree(g)) || !slices.Equal(NewTree(g, perm).Perm, best.Perm) {
		t.Errorf("a 30³ grid has %v entries, or threads change its order", got)
	}
}

func BenchmarkNestedDissection(b *testing.B) {
	g := grid(50, 3)
	var perm []int32
	for b.Loop() {
		perm = Orderer{Threads: 1}.NestedDissection(g)
	}
	entries, work := NewTree(g, perm).Size()
	b.ReportMetric(2*work/1e9, "GFlop")
	b.ReportMetric(entries, "entries")
}

func BenchmarkMinimumDegree(b *testing.B) {
	g := grid(50, 3)
	var perm []int32
	for b.Loop() {
		perm = MinimumDegree(g)
	}
	_, work := NewTree(g, perm).Size()
	b.ReportMetric(2*work/1e9, "GFlop")
}
