package multifrontal

import (
	"math"
	"math/bits"
)

// A front of up to smallSize rows is eliminated by its nonzeros alone. Most of its entries are zero, and a
// kernel would take longer to call than to run. A place in such a front is masked, which spares the check of its range.
const smallSize, placeMask = 64, smallSize - 1

// places is a set of rows of a small front.
type places uint64

func only(place int) places  { return 1 << (place & placeMask) }
func (s places) lowest() int { return bits.TrailingZeros64(uint64(s)) & placeMask }

// smallFront is a front that is held by its nonzeros. Its rows never move: elimination looks right, takes the
// pivots where they lie, and writes their columns straight into L. It leaves the entries all zero for the next front.
type smallFront struct {
	*pivots
	entries [smallSize][smallSize]float64 // the upper triangle; the lower one is scratch space
	pattern [smallSize]places             // of each row, on both sides of the diagonal
	row     [smallSize]int32              // of the matrix, at each place

	size       int
	live       places // not eliminated
	candidates places
	order      [smallSize]uint8 // the places of the pivots so far

	// The one or two columns on trial, at the places where either has a nonzero.
	reach         places
	count         int
	at            [smallSize]uint8
	first, second [smallSize]float64

	l     *sparseColumns
	start []int32 // in l, from this front's first pivot on
	cubes int64   // as in demand, of all fronts so far
}

// begin makes an empty front of the candidates and the rows below them.
func (f *smallFront) begin(below []int32) {
	f.size = len(f.rows) + len(below)
	for k, i := range f.rows {
		f.row[k&placeMask] = i
	}
	for k, i := range below {
		f.row[(len(f.rows)+k)&placeMask] = i
	}
	clear(f.pattern[:f.size])
	f.live, f.candidates = 1<<f.size-1, 1<<len(f.rows)-1
}

func (f *smallFront) entry(i, j int) *float64 {
	return &f.entries[min(i, j)&placeMask][max(i, j)&placeMask]
}

func (f *smallFront) load(a *permuted, from, to int32, position []int32) {
	for j := from; j < to; j++ {
		rows := a.row[a.start[j]:a.start[j+1]]
		values, q, sj := a.value[a.start[j]:][:len(rows)], int(position[j]), a.scale[j]
		var reach places
		for k, i := range rows {
			p := int(position[i])
			*f.entry(p, q) = values[k] * sj * a.scale[i]
			f.pattern[p&placeMask] |= only(q)
			reach |= only(p)
		}
		f.pattern[q&placeMask] |= reach
	}
}

func (f *smallFront) extendAdd(values []float64, relative []int32, columns int) {
	var reach, leading places
	for k, p := range relative {
		reach |= only(int(p))
		if k < columns {
			leading = reach
		}
	}
	for j, q := range relative[:columns] {
		rows := relative[j:]
		for k, v := range values[j*len(relative)+j:][:len(rows)] {
			*f.entry(int(rows[k]), int(q)) += v
		}
		f.pattern[q&placeMask] |= reach
	}
	for _, p := range relative[columns:] {
		f.pattern[p&placeMask] |= leading
	}
}

func (f *smallFront) replay(count int) bool {
	for f.done < count {
		k := f.done
		var taken bool
		if f.paired[f.rows[k]] {
			taken = f.tryPair(k, k+1, f.pivot)
		} else {
			taken = f.trySingle(k, f.pivot)
		}
		if !taken {
			return false
		}
	}
	return true
}

func (f *smallFront) pass(u float64) {
	for left := f.candidates & f.live; left != 0; left &= (left - 1) & f.live {
		j := left.lowest()
		if taken := f.trySingle(j, u); taken {
			continue
		}
		strongest, sparsest := f.partners()
		taken := false
		if sparsest != strongest {
			taken = f.tryPair(j, sparsest, u)
		}
		if !taken && strongest >= 0 {
			f.tryPair(j, strongest, u)
		}
	}
}

// partners returns two candidates that might make a 2×2 pivot with the column on trial: the one that it is most strongly
// coupled to, and the one that would add the fewest nonzeros. They are -1 if it is coupled to none.
func (f *smallFront) partners() (strongest, sparsest int) {
	strongest, sparsest = -1, -1
	coupling, fewest := 0.0, smallSize+1
	for k, i := range f.at[:f.count] {
		v := math.Abs(f.first[k])
		if v == 0 || int(i) >= len(f.rows) {
			continue
		}
		if v > coupling {
			strongest, coupling = int(i), v
		}
		if count := bits.OnesCount64(uint64(f.reach | f.pattern[i&placeMask]&f.live)); count < fewest {
			sparsest, fewest = int(i), count
		}
	}
	return strongest, sparsest
}

func (f *smallFront) takeZero() {
	j := (f.candidates & f.live).lowest()
	f.trial(j)
	f.takeSingle(j, 0)
}

// magnitude returns bits that order as |v| does, with NaN above all.
func magnitude(v float64) uint64 { return math.Float64bits(v) &^ (1 << 63) }

// trial puts column j on trial and returns its largest magnitude.
func (f *smallFront) trial(j int) float64 {
	f.reach = f.pattern[j&placeMask] & f.live &^ only(j)
	own := &f.entries[j&placeMask]
	for earlier := f.reach & (only(j) - 1); earlier != 0; earlier &= earlier - 1 { // there are none in a replay
		own[earlier.lowest()] = f.entries[earlier.lowest()][j&placeMask]
	}
	largest, count := magnitude(own[j&placeMask]), 0
	for rest := f.reach; rest != 0; rest &= rest - 1 {
		i := rest.lowest()
		v := own[i]
		f.at[count&placeMask], f.first[count&placeMask] = uint8(i), v
		largest = max(largest, magnitude(v))
		count++
	}
	f.count = count
	return math.Float64frombits(largest)
}

func (f *smallFront) trySingle(j int, u float64) bool {
	pivot, ok := f.single(*f.entry(j, j), f.trial(j), u)
	if ok {
		f.takeSingle(j, pivot)
	}
	return ok
}

// takeSingle eliminates column j, which is on trial.
func (f *smallFront) takeSingle(j int, pivot float64) {
	rows, l := f.retire(f.done, j)
	reciprocal := f.recordSingle(f.row[j&placeMask], pivot)
	at, reach := f.at[:len(rows)], f.reach
	column := f.first[:len(at)]
	for p, i := range at {
		multiplier := column[p] * reciprocal
		rows[p], l[p] = f.row[i&placeMask], multiplier
		*f.entry(int(i), j) = 0
		f.pattern[i&placeMask] |= reach
		target := &f.entries[i&placeMask]
		for q := p; q < len(at); q++ {
			target[at[q]&placeMask] -= multiplier * column[q]
		}
	}
}

// tryPair takes candidates i and j as a 2×2 pivot if that is stable.
func (f *smallFront) tryPair(i, j int, u float64) bool {
	m := pair{*f.entry(i, i), *f.entry(i, j), *f.entry(j, j)}
	if !m.isRegular(f.zero) {
		return false
	}
	f.reach = (f.pattern[i&placeMask] | f.pattern[j&placeMask]) & f.live &^ (only(i) | only(j))
	var largestFirst, largestSecond uint64
	count := 0
	for rest := f.reach; rest != 0; rest &= rest - 1 {
		k := rest.lowest()
		v, w := *f.entry(k, i), *f.entry(k, j)
		f.at[count&placeMask], f.first[count&placeMask], f.second[count&placeMask] = uint8(k), v, w
		largestFirst, largestSecond = max(largestFirst, magnitude(v)), max(largestSecond, magnitude(w))
		count++
	}
	f.count = count
	if !m.isStable(math.Float64frombits(largestFirst), math.Float64frombits(largestSecond), u) {
		return false
	}
	f.takePair(i, j, m)
	return true
}

// takePair eliminates columns i and j, which are on trial.
func (f *smallFront) takePair(i, j int, m pair) {
	rows1, l1 := f.retire(f.done, i)
	rows2, l2 := f.retire(f.done+1, j)
	*f.entry(i, j) = 0
	inverse := f.recordPair(f.row[i&placeMask], m)
	at, reach := f.at[:len(rows1)], f.reach
	first, second := f.first[:len(at)], f.second[:len(at)]
	for p, k := range at {
		m1, m2 := inverse.a*first[p]+inverse.b*second[p], inverse.b*first[p]+inverse.c*second[p]
		rows1[p], l1[p] = f.row[k&placeMask], m1
		rows2[p], l2[p] = f.row[k&placeMask], m2
		*f.entry(int(k), i), *f.entry(int(k), j) = 0, 0
		f.pattern[k&placeMask] |= reach
		target := &f.entries[k&placeMask]
		for q := p; q < len(at); q++ {
			target[at[q]&placeMask] -= m1*first[q] + m2*second[q]
		}
	}
}

// retire makes place j, which is on trial, the k-th pivot. It returns the room for its column of L.
func (f *smallFront) retire(k, j int) (rows []int32, values []float64) {
	f.live &^= only(j)
	*f.entry(j, j) = 0
	f.order[k&placeMask] = uint8(j)
	f.cubes += int64(3*f.count*(f.count+1) + 1)
	from := int(f.start[k])
	f.start[k+1] = int32(from + f.count)
	return f.l.row[from:][:f.count], f.l.value[from:][:f.count]
}

// finish puts the candidates in the order of their elimination, and moves what is left of the
// front out: the block, and behind it the delayed columns with all the rows that are left.
func (f *smallFront) finish(block []float64) {
	left := f.done
	for rest := f.live; rest != 0; rest &= rest - 1 {
		f.order[left&placeMask] = uint8(rest.lowest())
		left++
	}
	for k := range f.rows {
		f.rows[k] = f.row[f.order[k&placeMask]&placeMask]
	}
	top, below := len(f.rows), f.size-len(f.rows)
	for j := range below {
		column, source := block[j*below+j:][:below-j], f.entries[(top+j)&placeMask][top+j:f.size]
		for k, v := range source {
			column[k], source[k] = v, 0
		}
	}
	rest := f.order[f.done:f.size]
	for k, j := range f.order[f.done:top] {
		column, source := block[below*below+k*len(rest):][:len(rest)], &f.entries[j&placeMask]
		for p := k; p < len(rest); p++ {
			column[p], source[rest[p]&placeMask] = source[rest[p]&placeMask], 0
		}
	}
}
