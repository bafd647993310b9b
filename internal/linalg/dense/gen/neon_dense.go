package main

import "fmt"

func (a *neon) dense() {
	a.strip()
	a.subMulVec()
	a.subMulTrans("subMulTransSIMD", subMulTransSignature)
	a.streamSubMul()
	a.subMulTrans("streamSubMulTransSIMD", streamSignature)
	a.streamThree()
	a.pack("packRowsSIMD", 12)
	a.pack("packColsSIMD", 4)
	a.scatterAdd()
	a.scale()
	a.combine()
}

// rows is the height of a step: whole vectors, or a single row, whose loads clear the upper lane.
type rows int

func (r rows) vectors() vector { return vector(r+1) / neonLanes }
func (r rows) bytes() int      { return 8 * int(r) }

func (r rows) move() string {
	if r == 1 {
		return "FMOVD"
	}
	return "FMOVQ"
}

func (a *neon) load(r rows, first vector, from general) {
	for v := range r.vectors() {
		a.line("%s %d(%v), F%d", r.move(), v*neonBytes, from, first+v)
	}
}

func (a *neon) store(r rows, first vector, to general) {
	for v := range r.vectors() {
		a.line("%s F%d, %d(%v)", r.move(), first+v, v*neonBytes, to)
	}
}

// overRows uses up the count in steps of the given height, then of one vector, then of one row.
func (a *neon) overRows(label string, count general, height rows, body func(label string, r rows)) {
	for _, r := range []rows{height, neonLanes, 1} {
		name := fmt.Sprint(label, r)
		a.while(name, count, int(r), func() { body(name, r) })
	}
}

// subtractTotal subtracts both lanes of sum from a float64 in memory.
func (a *neon) subtractTotal(to general, offset int, sum, spare vector) {
	a.do(faddp, sum, sum, sum)
	a.line("FMOVD %d(%v), F%d", offset, to, spare)
	a.line("FSUBD F%d, F%d", sum, spare)
	a.line("FMOVD F%d, %d(%v)", spare, offset, to)
}

// strip fills the registers: 24 for a 12×4 tile of C, 6 for a column of A and 2 for a row of B.
func (a *neon) strip() {
	const tileRows, columns, column, row = 12, 4, vector(24), vector(30)
	a.function("stripSIMD", stripSignature)
	m, first, lda, tileStep, ldb := a.argument("m"), a.argument("a"), a.byteStride("lda"), a.byteStride("tileStep"), a.byteStride("ldb")
	c, ldc := a.argument("c"), a.byteStride("ldc")
	a.overRows("rows", m, tileRows, func(label string, r rows) {
		a.zero(0, int(r.vectors())*columns)
		k, pa, pb := a.argument("k"), a.clone(first), a.argument("b")
		a.while(label+"_k", k, 1, func() {
			a.load(r, column, pa)
			a.load(columns, row, pb)
			for j := range vector(columns) {
				for v := range r.vectors() {
					a.do(fmlaBy[j%neonLanes], j*r.vectors()+v, column+v, row+j/neonLanes)
				}
			}
			a.line("ADD %v, %v", lda, pa)
			a.line("ADD %v, %v", ldb, pb)
		})
		pc := a.clone(c)
		for j := range vector(columns) {
			a.load(r, column, pc)
			for v := range r.vectors() {
				a.do(fsub, column+v, column+v, j*r.vectors()+v)
			}
			a.store(r, column, pc)
			a.line("ADD %v, %v", ldc, pc)
		}
		a.advance(r.bytes(), c)
		if r == tileRows {
			a.line("ADD %v, %v", tileStep, first)
		} else {
			a.advance(r.bytes(), first)
		}
	})
	a.line("RET")
}

func (a *neon) subMulVec() {
	const sums, column, factor, largest, zero vector = 0, 8, 16, 17, 18
	a.function("subMulVecSIMD", subMulVecSignature)
	m, dst, src, first := a.argument("m"), a.argument("dst"), a.argument("src"), a.argument("a")
	lda, incx := a.byteStride("lda"), a.byteStride("incx")
	a.zero(largest, 2)
	a.overRows("rows", m, 16, func(label string, r rows) {
		a.load(r, sums, src)
		k, pa, px := a.argument("k"), a.clone(first), a.argument("x")
		a.while(label+"_k", k, 1, func() {
			a.line("VLD1R (%v), [V%d.D2]", px, factor)
			a.load(r, column, pa)
			for v := range r.vectors() {
				a.subProduct(sums+v, column+v, factor)
			}
			a.line("ADD %v, %v", lda, pa)
			a.line("ADD %v, %v", incx, px)
		})
		a.store(r, sums, dst)
		for v := range r.vectors() {
			a.do(fabd, sums+v, sums+v, zero)
			a.do(fmax, largest, largest, sums+v)
		}
		a.advance(r.bytes(), dst, src, first)
	})
	a.result("largest", fmaxp, largest)
	a.line("RET")
}

// prefetchAhead asks for a cache line at a distance that is known only when the kernel runs.
func (a *neon) prefetchAhead(p, ahead, spare general) {
	a.line("ADD %v, %v, %v", ahead, p, spare)
	a.prefetch(spare, 0)
}

func (a *neon) streamSubMul() {
	const height, sums, column, factor = 8, vector(0), vector(8), vector(16) // a cache line at a time
	a.function("streamSubMulSIMD", streamSignature)
	m, y, first, lda := a.argument("m"), a.argument("y"), a.argument("a"), a.byteStride("lda")
	ahead, spare := a.byteStride("ahead"), a.general()
	a.overRows("rows", m, height, func(label string, r rows) {
		a.load(r, sums, y)
		k, pa, px := a.argument("k"), a.clone(first), a.argument("x")
		a.while(label+"_k", k, 1, func() {
			a.prefetchAhead(pa, ahead, spare)
			a.line("VLD1R (%v), [V%d.D2]", px, factor)
			a.load(r, column, pa)
			for v := range r.vectors() {
				a.subProduct(sums+v, column+v, factor)
			}
			a.line("ADD %v, %v", lda, pa)
			a.advance(8, px)
		})
		a.store(r, sums, y)
		a.advance(r.bytes(), y, first)
	})
	a.line("RET")
}

func (a *neon) subMulTrans(name, signature string) {
	const height, x, column = 4, vector(8), vector(10)
	a.function(name, signature)
	k, y, next, lda := a.argument("k"), a.argument("y"), a.argument("a"), a.byteStride("lda")
	streams := signature == streamSignature
	var ahead, spare general
	if streams {
		ahead, spare = a.byteStride("ahead"), a.general()
	}
	for _, columns := range []int{4, 1} {
		label := fmt.Sprint("columns", columns)
		a.while(label, k, columns, func() {
			px, pointers := a.argument("x"), a.columns(next, lda, columns)
			a.zero(0, 2*columns) // two sums for each, to shorten the chains
			a.overRows(label+"_rows", a.argument("m"), height, func(_ string, r rows) {
				a.load(r, x, px)
				for j, p := range pointers {
					if streams {
						a.prefetchAhead(p, ahead, spare)
					}
					a.load(r, column, p)
					for v := range r.vectors() {
						a.addProduct(vector(2*j)+v, column+v, x+v)
					}
				}
				a.advance(r.bytes(), append(pointers, px)...)
			})
			for j := range vector(columns) {
				a.do(fadd, 2*j, 2*j, 2*j+1)
				a.subtractTotal(y, 8*int(j), 2*j, x)
			}
			a.advance(8*columns, y)
		})
	}
	a.line("RET")
}

// columns returns pointers to so many columns, and moves next past them.
func (a *neon) columns(next, stride general, count int) (pointers []general) {
	for range count {
		pointers = append(pointers, a.clone(next))
		a.line("ADD %v, %v", stride, next)
	}
	return pointers
}

func (a *neon) streamThree() {
	const height, column, factor = 8, vector(12), vector(16) // a cache line at a time
	a.function("streamThreeSIMD", streamThreeSignature)
	k, y, ldy, next, lda := a.argument("k"), a.argument("y"), a.byteStride("ldy"), a.argument("a"), a.byteStride("lda")
	ldx := a.byteStride("ldx")
	a.while("columns", k, 1, func() {
		pa, px := a.columns(next, lda, 1)[0], a.columns(a.argument("x"), ldx, 3)
		a.zero(0, 6) // two sums for each, to shorten the chains
		a.overRows("rows", a.argument("m"), height, func(_ string, r rows) {
			a.prefetch(pa, matrixAhead)
			a.load(r, column, pa)
			for i, p := range px {
				a.load(r, factor, p)
				for v := range r.vectors() {
					a.addProduct(vector(2*i)+v%2, column+v, factor+v)
				}
			}
			a.advance(r.bytes(), append(px, pa)...)
		})
		py := a.clone(y)
		for i := range vector(3) {
			a.do(fadd, 2*i, 2*i, 2*i+1)
			a.subtractTotal(py, 0, 2*i, factor)
			a.line("ADD %v, %v", ldy, py)
		}
		a.advance(8, y)
	})
	a.line("RET")
}

func (a *neon) scale() {
	const alpha vector = 4
	a.function("scaleSIMD", scaleSignature)
	m, dst, src := a.argument("m"), a.argument("dst"), a.argument("src")
	a.broadcastArgument(alpha, "alpha")
	a.overRows("rows", m, 8, func(_ string, r rows) {
		a.load(r, 0, src)
		for v := range r.vectors() {
			a.do(fmul, v, v, alpha)
		}
		a.store(r, 0, dst)
		a.advance(r.bytes(), dst, src)
	})
	a.line("RET")
}

func (a *neon) combine() {
	const sum, other, alpha, beta vector = 0, 4, 8, 9
	a.function("combineSIMD", combineSignature)
	m, dst, x, y := a.argument("m"), a.argument("dst"), a.argument("x"), a.argument("y")
	a.broadcastArgument(alpha, "alpha")
	a.broadcastArgument(beta, "beta")
	a.overRows("rows", m, 8, func(_ string, r rows) {
		a.load(r, sum, x)
		a.load(r, other, y)
		for v := range r.vectors() {
			a.do(fmul, sum+v, sum+v, alpha)
			a.addProduct(sum+v, other+v, beta)
		}
		a.store(r, sum, dst)
		a.advance(r.bytes(), dst, x, y)
	})
	a.line("RET")
}

func (a *neon) pack(name string, height rows) {
	a.function(name, packSignature)
	k, dst, src, lds := a.argument("k"), a.argument("dst"), a.argument("src"), a.byteStride("lds")
	tileBytes := a.general()
	a.line("MOVD $%d, %v", height.bytes(), tileBytes)
	a.line("MUL %v, %v", k, tileBytes)
	a.while("columns", k, 1, func() {
		tiles, to, from := a.argument("tiles"), a.clone(dst), a.clone(src)
		a.while("tiles", tiles, 1, func() {
			a.load(height, 0, from)
			a.store(height, 0, to)
			a.advance(height.bytes(), from)
			a.line("ADD %v, %v", tileBytes, to)
		})
		a.advance(height.bytes(), dst)
		a.line("ADD %v, %v", lds, src)
	})
	a.line("RET")
}

// scatterAdd takes one row at a time: a vector of two would not repay its test.
func (a *neon) scatterAdd() {
	const one, sum, value = rows(1), vector(0), vector(1)
	a.function("scatterAddSIMD", scatterAddSignature)
	m, dst, values, next := a.argument("m"), a.argument("dst"), a.argument("values"), a.argument("rows")
	a.line("SUB %v, %v", a.byteStride("offset"), dst)
	a.while("rows", m, 1, func() {
		to := a.general()
		a.line("MOVW (%v), %v", next, to)
		a.line("ADD %v<<3, %v, %[1]v", to, dst)
		a.load(one, sum, to)
		a.load(one, value, values)
		a.do(fadd, sum, sum, value)
		a.store(one, sum, to)
		a.advance(4, next)
		a.advance(8, values)
	})
	a.line("RET")
}
