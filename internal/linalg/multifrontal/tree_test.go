package multifrontal

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/saddleopt/saddle/internal/linalg/order"
)

// However columns are merged, each must be eliminated in a front at or below that of its parent.
func TestAmalgamationKeepsAncestors(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		// A bushy tree with arbitrary counts reaches every kind of merge.
		n := 2 + rng.IntN(400)
		tree := &order.Tree{Perm: make([]int32, n), Parent: order.Empty(n), Count: make([]int32, n)}
		for j := range tree.Perm {
			tree.Perm[j] = int32(j)
		}
		tree.Count[n-1] = 300
		for j := n - 2; j >= 0; j-- {
			parent := n - 1 - rng.IntN(1+(n-2-j)/8)
			tree.Parent[j], tree.Count[j] = int32(parent), 2+rng.Int32N(tree.Count[parent])
		}
		frontOf, parent := amalgamate(tree, make([]bool, n))
		for j, p := range tree.Parent[:n-1] {
			front := frontOf[j]
			for front != frontOf[p] && front != order.None {
				front = parent[front]
			}
			if front == order.None {
				t.Fatalf("column %d of %d is cut off from its parent", j, n)
			}
		}
		if roots := slices.Index(parent, order.None); roots != len(parent)-1 {
			t.Fatalf("front %d of %d has no parent", roots, len(parent))
		}
	}
}
