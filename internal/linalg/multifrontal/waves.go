package multifrontal

import "github.com/saddleopt/saddle/internal/linalg/order"

// chain is a path of nodes, from below, of which only the first may have several children in the trunk.
type chain struct {
	nodes  []int32
	weight float64
}

func (c *chain) top() int32 { return c.nodes[len(c.nodes)-1] }

// waves cuts the trunk, which is the nodes whose subtrees weigh more than a limit, into chains.
// Those of one wave depend only on earlier waves, so they can be worked on side by side.
func (t *assemblyTree) waves(own, subtree []float64, limit float64) (waves [][]*chain) {
	type place struct {
		*chain
		wave int
	}
	placeOf := map[int32]place{} // of the nodes whose parents are still to come
	for s := range int32(len(t.nodes)) {
		if subtree[s] <= limit {
			continue
		}
		last, children := place{wave: -1}, 0
		for c := t.nodes[s].firstChild; c != order.None; c = t.nodes[c].sibling {
			if subtree[c] <= limit {
				continue
			}
			children++
			if child := placeOf[c]; child.wave > last.wave {
				last = child
			}
			delete(placeOf, c)
		}
		if children != 1 {
			last = place{new(chain), last.wave + 1}
			if last.wave == len(waves) {
				waves = append(waves, nil)
			}
			waves[last.wave] = append(waves[last.wave], last.chain)
		}
		last.nodes, last.weight = append(last.nodes, s), last.weight+own[s]
		placeOf[s] = last
	}
	return waves
}

// weights returns the sum of the weights of some chains, and the largest.
func weights(wave []*chain) (sum, heaviest float64) {
	for _, c := range wave {
		sum, heaviest = sum+c.weight, max(heaviest, c.weight)
	}
	return sum, heaviest
}
