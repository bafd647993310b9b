package multigrid

import "slices"

// General approximates solves with a matrix that need not be symmetric, and with its transpose.
// A symmetric matrix costs one hierarchy, and another two.
type General struct {
	forward, adjoint *Hierarchy
	symmetric        bool
	transpose        transposed
	mirrored         []bool // by block
}

// NewGeneral returns one without a matrix. Zero threads means GOMAXPROCS.
func NewGeneral(threads int) *General { return &General{forward: New(threads), adjoint: New(threads)} }

// Reset makes the next Update build the coarse levels.
func (g *General) Reset() {
	g.forward.Reset()
	g.adjoint.Reset()
}

// Update is [Hierarchy.Update].
func (g *General) Update(n int, source Source) error {
	h := g.forward
	if err := h.Update(n, source); err != nil {
		return err
	}
	a := &h.levels[0].a
	g.mirrored = resize(g.mirrored, len(a.blocks))
	h.pool.Run((*symmetryTask)(g), len(a.blocks))
	g.symmetric = !slices.Contains(g.mirrored, false)
	if g.symmetric {
		return nil
	}
	h.counts = resize(h.counts, n)
	g.transpose.transposeOf(a, h.counts)
	return g.adjoint.Update(n, &g.transpose)
}

// Forward returns the hierarchy of the matrix, and Adjoint that of its transpose.
func (g *General) Forward() *Hierarchy { return g.forward }

// Adjoint is described with Forward.
func (g *General) Adjoint() *Hierarchy {
	if g.symmetric {
		return g.forward
	}
	return g.adjoint
}

// Entries that differ by less than this share are mirror images, for the purposes of a preconditioner.
const asymmetry = 1e-10

type symmetryTask General

func (g *symmetryTask) Do(part, _ int) {
	a := &g.forward.levels[0].a
	b := &a.blocks[part]
	g.mirrored[part] = false
	for k := range b.rows() {
		cols, values := b.row(k)
		for at, j := range cols {
			difference := values[at] - a.at(int(j), b.first+k)
			if difference*difference > asymmetry*asymmetry*values[at]*values[at] {
				return
			}
		}
	}
	g.mirrored[part] = true
}

// at returns an element of a matrix whose rows are sorted.
func (a *Matrix) at(i, j int) float64 {
	cols, values := a.Row(i)
	if k, found := slices.BinarySearch(cols, int32(j)); found {
		return values[k]
	}
	return 0
}

// transposed is the source of a matrix that is held already.
type transposed struct{ Matrix }

func (t *transposed) AddRow(dst *Rows, i int) {
	cols, values := t.Row(i)
	dst.cols, dst.values = append(dst.cols, cols...), append(dst.values, values...)
}
