package dense

import "math"

// stripGo sets C -= A Bᵀ for C with m rows and tileCols columns. A is read in
// tiles of tileRows rows that start tileStep apart, which covers both packed and plain storage.
func stripGo(m, k int, a View, tileStep int, b, c View) {
	for i := 0; i < m; i += 2 {
		first := i/tileRows*tileStep + i%tileRows
		second := first
		if i+1 < m {
			second++
		}
		var s0, s1, s2, s3, t0, t1, t2, t3 float64
		for l := range k {
			p, q, row := a.Data[first+l*a.Stride], a.Data[second+l*a.Stride], b.Data[l*b.Stride:][:tileCols]
			s0, s1, s2, s3 = s0+p*row[0], s1+p*row[1], s2+p*row[2], s3+p*row[3]
			t0, t1, t2, t3 = t0+q*row[0], t1+q*row[1], t2+q*row[2], t3+q*row[3]
		}
		subtractRow(c.From(i, 0), s0, s1, s2, s3)
		if i+1 < m {
			subtractRow(c.From(i+1, 0), t0, t1, t2, t3)
		}
	}
}

func subtractRow(c View, v0, v1, v2, v3 float64) {
	c.Data[0] -= v0
	c.Data[c.Stride] -= v1
	c.Data[2*c.Stride] -= v2
	c.Data[3*c.Stride] -= v3
}

func subMulVecGo(dst, src []float64, a, x View, k int) (largest float64) {
	if len(dst) == 0 {
		return 0
	}
	copy(dst, src)
	for l := range k {
		factor := x.Data[l*x.Stride]
		for i, v := range a.Data[l*a.Stride:][:len(dst)] {
			dst[i] -= v * factor
		}
	}
	for _, v := range dst {
		if size := math.Abs(v); size > largest {
			largest = size
		}
	}
	return largest
}

func subMulTransGo(y []float64, a View, x []float64) {
	if len(x) == 0 {
		return
	}
	for l := range y {
		sum := 0.0
		for i, v := range a.Data[l*a.Stride:][:len(x)] {
			sum += v * x[i]
		}
		y[l] -= sum
	}
}

func streamThreeGo(y, a, x View, m, k int) {
	for r := range 3 {
		subMulTransGo(y.Column(r, 0, k), a, x.Column(r, 0, m))
	}
}

func scaleGo(dst, src []float64, alpha float64) {
	for i, v := range src[:len(dst)] {
		dst[i] = alpha * v
	}
}

func packTilesGo(dst []float64, src View, tiles, k, height int) {
	for l := range k {
		column := src.Column(l, 0, tiles*height)
		for tile := range tiles {
			copy(dst[(tile*k+l)*height:][:height], column[tile*height:])
		}
	}
}

func scatterAddGo(dst, values []float64, rows []int32, offset int) {
	const run = 8
	values = values[:len(rows)]
	for len(rows) >= run {
		r, v := (*[run]int32)(rows), (*[run]float64)(values)
		rows, values = rows[run:], values[run:]
		if r[run-1]-r[0] != run-1 {
			for k, p := range r {
				dst[int(p)-offset] += v[k]
			}
			continue
		}
		d := (*[run]float64)(dst[int(r[0])-offset:])
		d[0], d[1], d[2], d[3] = d[0]+v[0], d[1]+v[1], d[2]+v[2], d[3]+v[3]
		d[4], d[5], d[6], d[7] = d[4]+v[4], d[5]+v[5], d[6]+v[6], d[7]+v[7]
	}
	for k, p := range rows {
		dst[int(p)-offset] += values[k]
	}
}

func combineGo(dst []float64, alpha float64, x []float64, beta float64, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = alpha*x[i] + beta*y[i]
	}
}
