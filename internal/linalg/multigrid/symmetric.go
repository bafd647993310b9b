package multigrid

// Symmetric is the source of H + Shift, for a symmetric H.
type Symmetric struct {
	Shift []float64 // a diagonal, or nil
	Free  []bool    // if not nil, the other variables keep only their diagonal entries

	// The lower triangle, in compressed rows.
	lowerStart, cols []int
	values           []float64

	// Its entries below the diagonal, by columns: their rows, and their places in values.
	start       []int
	rows, place []int32
}

// Attach names the lower triangle of H. Its pattern is read again only if it is stored elsewhere.
func (s *Symmetric) Attach(start, cols []int, values []float64) {
	known := len(start) == len(s.lowerStart) && &start[0] == &s.lowerStart[0] && len(cols) > 0 && &cols[0] == &s.cols[0]
	s.lowerStart, s.cols, s.values = start, cols, values
	if known {
		return
	}
	n := len(start) - 1
	s.start = resize(s.start, n+2)
	clear(s.start)
	for i := range n {
		for _, j := range cols[start[i]:start[i+1]] {
			s.start[j+2] += int(oneIf(j < i))
		}
	}
	for j := range n {
		s.start[j+2] += s.start[j+1]
	}
	s.rows, s.place = resize(s.rows, s.start[n+1]), resize(s.place, s.start[n+1])
	for i := range n {
		for at := start[i]; at < start[i+1] && cols[at] < i; at++ {
			next := &s.start[cols[at]+1]
			s.rows[*next], s.place[*next] = int32(i), int32(at)
			*next++
		}
	}
}

// Base implements [Stiffened].
func (s *Symmetric) Base() Source { return (*plainSymmetric)(s) }

type plainSymmetric Symmetric

func (s *plainSymmetric) AddRow(dst *Rows, i int) { (*Symmetric)(s).addRow(dst, i, 0, nil) }

// AddRow implements [Source].
func (s *Symmetric) AddRow(dst *Rows, i int) {
	shift := 0.0
	if s.Shift != nil {
		shift = s.Shift[i]
	}
	s.addRow(dst, i, shift, s.Free)
}

func (s *Symmetric) addRow(dst *Rows, i int, diagonal float64, free []bool) {
	isFree := func(j int) bool { return free == nil || free[j] }
	cols, values, coupled := s.cols[s.lowerStart[i]:s.lowerStart[i+1]], s.values[s.lowerStart[i]:], isFree(i)
	for k, j := range cols {
		if j == i {
			diagonal += values[k]
		} else if coupled && isFree(j) {
			dst.Add(int32(j), values[k])
		}
	}
	dst.Add(int32(i), diagonal)
	for at := s.start[i]; coupled && at < s.start[i+1]; at++ {
		if j := s.rows[at]; isFree(int(j)) {
			dst.Add(j, s.values[s.place[at]])
		}
	}
}
