package main

import (
	"fmt"

	avo "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes       = 4 // float64s in a vector
	vectorBytes = 8 * lanes
)

// maskTable has lanes all-ones words and then lanes zero words, so that a load
// at the right offset masks any number of leading lanes.
var maskTable operand.Mem

func denseAVX2() {
	maskTable = avo.GLOBL("maskTable", avo.RODATA|avo.NOPTR)
	for i := range 2 * lanes {
		word := operand.U64(0)
		if i < lanes {
			word = ^word
		}
		avo.DATA(8*i, word)
	}
	strip()
	subMulVec()
	subMulTrans("subMulTransSIMD", subMulTransSignature)
	streamSubMul()
	subMulTrans("streamSubMulTransSIMD", streamSignature)
	streamThree()
	pack("packRowsSIMD", 3)
	pack("packColsSIMD", 1)
	scatterAdd()
	scale()
	combine()
	cpuFeatures()
}

func function(name, signature string) {
	avo.TEXT(name, avo.NOSPLIT, signature)
	avo.Pragma("noescape")
}

func argument(name string) reg.Register { return avo.Load(avo.Param(name), avo.GP64()) }

// byteStride loads an argument that counts float64s as a count of bytes.
func byteStride(name string) reg.Register {
	r := argument(name)
	avo.SHLQ(operand.U8(3), r)
	return r
}

func clone(r reg.Register) reg.Register {
	c := avo.GP64()
	avo.MOVQ(r, c)
	return c
}

func at(base reg.Register, vector int) operand.Mem {
	return operand.Mem{Base: base, Disp: vector * vectorBytes}
}

func zeros(n int) []reg.VecVirtual {
	v := make([]reg.VecVirtual, n)
	for i := range v {
		v[i] = avo.YMM()
		avo.VXORPD(v[i], v[i], v[i])
	}
	return v
}

// while emits: for count >= step { body(); count -= step }.
func while(label string, count reg.Register, step int, body func()) {
	avo.CMPQ(count, operand.U8(step))
	avo.JL(operand.LabelRef(label + "_end"))
	avo.Label(label)
	body()
	avo.SUBQ(operand.U8(step), count)
	avo.CMPQ(count, operand.U8(step))
	avo.JGE(operand.LabelRef(label))
	avo.Label(label + "_end")
}

// access loads and stores whole vectors, or the lanes of its mask.
type access struct{ mask reg.VecVirtual }

// leading returns the access to the first count lanes.
func leading(count reg.Register) access {
	table, offset, a := avo.GP64(), clone(count), access{avo.YMM()}
	avo.LEAQ(maskTable, table)
	avo.NEGQ(offset)
	avo.VMOVUPD(operand.Mem{Base: table, Index: offset, Scale: 8, Disp: vectorBytes}, a.mask)
	return a
}

func (a access) load(from operand.Mem) reg.VecVirtual {
	v := avo.YMM()
	if a.mask == nil {
		avo.VMOVUPD(from, v)
	} else {
		avo.VMASKMOVPD(from, a.mask, v)
	}
	return v
}

func (a access) store(v reg.VecVirtual, to operand.Mem) {
	if a.mask == nil {
		avo.VMOVUPD(v, to)
	} else {
		avo.VMASKMOVPD(v, a.mask, to)
	}
}

// overRows covers rows in steps of the given numbers of vectors, and the last
// few under a mask. It uses up the count in rows.
func overRows(label string, rows reg.Register, widths []int, body func(label string, vectors int, a access)) {
	for _, vectors := range widths {
		name := fmt.Sprint(label, vectors*lanes)
		while(name, rows, vectors*lanes, func() { body(name, vectors, access{}) })
	}
	avo.TESTQ(rows, rows)
	avo.JZ(operand.LabelRef(label + "_done"))
	body(label+"_masked", 1, leading(rows))
	avo.Label(label + "_done")
}

func advance(vectors int, pointers ...reg.Register) {
	for _, p := range pointers {
		avo.ADDQ(operand.U32(vectors*vectorBytes), p)
	}
}

func leave() {
	avo.VZEROUPPER()
	avo.RET()
}

func strip() {
	const tileVectors, columns = 3, 4
	function("stripSIMD", stripSignature)
	m, a, lda, ldb := argument("m"), argument("a"), byteStride("lda"), byteStride("ldb")
	c, ldc := argument("c"), byteStride("ldc")
	overRows("rows", m, []int{tileVectors, 1}, func(label string, vectors int, mem access) {
		if vectors == tileVectors {
			column := clone(c)
			for range columns {
				avo.PREFETCHT0(at(column, 0))
				avo.PREFETCHT0(at(column, 2).Offset(24))
				avo.ADDQ(ldc, column)
			}
		}
		sums := zeros(vectors * columns)
		k, pa, pb := argument("k"), clone(a), argument("b")
		while(label+"_k", k, 1, func() {
			var column []reg.VecVirtual
			for v := range vectors {
				column = append(column, mem.load(at(pa, v)))
			}
			for j := range columns {
				factor := avo.YMM()
				avo.VBROADCASTSD(operand.Mem{Base: pb, Disp: 8 * j}, factor)
				for v := range vectors {
					avo.VFMADD231PD(factor, column[v], sums[j*vectors+v])
				}
			}
			avo.ADDQ(lda, pa)
			avo.ADDQ(ldb, pb)
		})
		pc := clone(c)
		for j := range columns {
			for v := range vectors {
				old := mem.load(at(pc, v))
				avo.VSUBPD(sums[j*vectors+v], old, old)
				mem.store(old, at(pc, v))
			}
			avo.ADDQ(ldc, pc)
		}
		advance(vectors, c)
		if vectors == tileVectors {
			avo.ADDQ(byteStride("tileStep"), a)
		} else {
			advance(vectors, a)
		}
	})
	leave()
}

// fold combines the lanes of v and returns the result in the lowest lane.
func fold(v reg.VecVirtual, combine func(...operand.Op)) reg.Register {
	other := avo.XMM()
	avo.VEXTRACTF128(operand.U8(1), v, other)
	combine(other, v.AsX(), v.AsX())
	avo.VUNPCKHPD(v.AsX(), v.AsX(), other)
	combine(other, v.AsX(), v.AsX())
	return v.AsX()
}

func subMulVec() {
	function("subMulVecSIMD", subMulVecSignature)
	m, dst, src, a := argument("m"), argument("dst"), argument("src"), argument("a")
	lda, incx := byteStride("lda"), byteStride("incx")
	largest, magnitude := zeros(1)[0], zeros(1)[0]
	avo.VPCMPEQQ(magnitude, magnitude, magnitude)
	avo.VPSRLQ(operand.U8(1), magnitude, magnitude)
	overRows("rows", m, []int{8, 2, 1}, func(label string, vectors int, mem access) {
		var sums []reg.VecVirtual
		for v := range vectors {
			sums = append(sums, mem.load(at(src, v)))
		}
		k, pa, px := argument("k"), clone(a), argument("x")
		while(label+"_k", k, 1, func() {
			factor := avo.YMM()
			avo.VBROADCASTSD(at(px, 0), factor)
			for v, sum := range sums {
				avo.VFNMADD231PD(mem.load(at(pa, v)), factor, sum)
			}
			avo.ADDQ(lda, pa)
			avo.ADDQ(incx, px)
		})
		for v, sum := range sums {
			mem.store(sum, at(dst, v))
			avo.VANDPD(magnitude, sum, sum)
			avo.VMAXPD(sum, largest, largest)
		}
		advance(vectors, dst, src, a)
	})
	avo.Store(fold(largest, avo.VMAXPD), avo.Return("largest"))
	leave()
}

// prefetchAhead asks for the cache lines of so many vectors, at a distance that is known only when the kernel runs.
func prefetchAhead(p, ahead reg.Register, vectors int) {
	for v := 0; v < vectors; v += 2 {
		avo.PREFETCHT0(operand.Mem{Base: p, Index: ahead, Scale: 8, Disp: v * vectorBytes})
	}
}

func streamSubMul() {
	function("streamSubMulSIMD", streamSignature)
	m, y, a, lda, ahead := argument("m"), argument("y"), argument("a"), byteStride("lda"), argument("ahead")
	overRows("rows", m, []int{8, 2, 1}, func(label string, vectors int, mem access) {
		var sums []reg.VecVirtual
		for v := range vectors {
			sums = append(sums, mem.load(at(y, v)))
		}
		k, pa, px := argument("k"), clone(a), argument("x")
		while(label+"_k", k, 1, func() {
			prefetchAhead(pa, ahead, vectors)
			factor := avo.YMM()
			avo.VBROADCASTSD(at(px, 0), factor)
			for v, sum := range sums {
				avo.VFNMADD231PD(mem.load(at(pa, v)), factor, sum)
			}
			avo.ADDQ(lda, pa)
			avo.ADDQ(operand.U8(8), px)
		})
		for v, sum := range sums {
			mem.store(sum, at(y, v))
		}
		advance(vectors, y, a)
	})
	leave()
}

func subMulTrans(name, signature string) {
	function(name, signature)
	k, y, a, lda := argument("k"), argument("y"), argument("a"), byteStride("lda")
	var ahead reg.Register
	if signature == streamSignature {
		ahead = argument("ahead")
	}
	for _, columns := range []int{4, 1} {
		label := fmt.Sprint("columns", columns)
		while(label, k, columns, func() {
			pointers := []reg.Register{argument("x")}
			for range columns {
				pointers = append(pointers, clone(a))
				avo.ADDQ(lda, a)
			}
			sums := zeros(columns)
			overRows(label+"_rows", argument("m"), []int{2, 1}, func(_ string, vectors int, mem access) {
				for v := range vectors {
					x := mem.load(at(pointers[0], v))
					for j, sum := range sums {
						if ahead != nil && v == 0 {
							prefetchAhead(pointers[1+j], ahead, vectors)
						}
						avo.VFMADD231PD(mem.load(at(pointers[1+j], v)), x, sum)
					}
				}
				advance(vectors, pointers...)
			})
			for _, sum := range sums {
				old := avo.XMM()
				avo.VMOVSD(at(y, 0), old)
				avo.VSUBSD(fold(sum, avo.VADDPD), old, old)
				avo.VMOVSD(old, at(y, 0))
				avo.ADDQ(operand.U8(8), y)
			}
		})
	}
	leave()
}

func prefetch(p reg.Register, vectors int) {
	for v := 0; v < vectors; v += 2 {
		avo.PREFETCHT0(operand.Mem{Base: p, Disp: matrixAhead + v*vectorBytes})
	}
}

func streamThree() {
	function("streamThreeSIMD", streamThreeSignature)
	k, y, ldy, a, lda := argument("k"), argument("y"), byteStride("ldy"), argument("a"), byteStride("lda")
	ldx := byteStride("ldx")
	// One column at a time reads a tile in the order of its addresses, which is a quarter faster than two.
	while("columns", k, 1, func() {
		x, column, sums := argument("x"), clone(a), zeros(6)
		avo.ADDQ(lda, a)
		overRows("rows", argument("m"), []int{2, 1}, func(_ string, vectors int, mem access) {
			prefetch(column, vectors)
			for v := range vectors {
				entries := mem.load(at(column, v))
				for r := range 3 {
					avo.VFMADD231PD(entries, mem.load(strided(x, ldx, r, v)), sums[3*v+r])
				}
			}
			advance(vectors, x, column)
		})
		for r := range 3 {
			old, to := avo.XMM(), strided(y, ldy, r, 0)
			avo.VADDPD(sums[3+r], sums[r], sums[r])
			avo.VMOVSD(to, old)
			avo.VSUBSD(fold(sums[r], avo.VADDPD), old, old)
			avo.VMOVSD(old, to)
		}
		avo.ADDQ(operand.U8(8), y)
	})
	leave()
}

// strided addresses a vector in one of three columns.
func strided(base, stride reg.Register, column, vector int) operand.Mem {
	if column == 0 {
		return at(base, vector)
	}
	return operand.Mem{Base: base, Index: stride, Scale: uint8(column), Disp: vector * vectorBytes}
}

func scale() {
	function("scaleSIMD", scaleSignature)
	m, dst, src, alpha := argument("m"), argument("dst"), argument("src"), avo.YMM()
	avo.VBROADCASTSD(address(avo.Param("alpha")), alpha)
	overRows("rows", m, []int{4, 1}, func(_ string, vectors int, mem access) {
		for v := range vectors {
			x := mem.load(at(src, v))
			avo.VMULPD(alpha, x, x)
			mem.store(x, at(dst, v))
		}
		advance(vectors, dst, src)
	})
	leave()
}

func combine() {
	function("combineSIMD", combineSignature)
	m, dst, x, y, alpha, beta := argument("m"), argument("dst"), argument("x"), argument("y"), avo.YMM(), avo.YMM()
	avo.VBROADCASTSD(address(avo.Param("alpha")), alpha)
	avo.VBROADCASTSD(address(avo.Param("beta")), beta)
	overRows("rows", m, []int{4, 1}, func(_ string, vectors int, mem access) {
		for v := range vectors {
			sum := mem.load(at(x, v))
			avo.VMULPD(alpha, sum, sum)
			avo.VFMADD231PD(mem.load(at(y, v)), beta, sum)
			mem.store(sum, at(dst, v))
		}
		advance(vectors, dst, x, y)
	})
	leave()
}

// pack reads each column from top to bottom, and writes a piece of it to each tile.
func pack(name string, vectors int) {
	function(name, packSignature)
	k, dst, src, lds := argument("k"), argument("dst"), argument("src"), byteStride("lds")
	tileBytes := avo.GP64()
	avo.IMUL3Q(operand.U32(vectors*vectorBytes), k, tileBytes)
	while("columns", k, 1, func() {
		tiles, to, from := argument("tiles"), clone(dst), clone(src)
		while("tiles", tiles, 1, func() {
			for v := range vectors {
				access{}.store(access{}.load(at(from, v)), at(to, v))
			}
			advance(vectors, from)
			avo.ADDQ(tileBytes, to)
		})
		advance(vectors, dst)
		avo.ADDQ(lds, src)
	})
	leave()
}

// scatterAdd adds a whole vector wherever its rows are consecutive.
func scatterAdd() {
	function("scatterAddSIMD", scatterAddSignature)
	m, dst, values, rows := argument("m"), argument("dst"), argument("values"), argument("rows")
	avo.SUBQ(byteStride("offset"), dst)
	row := func(k int) reg.Register {
		r := avo.GP64()
		avo.MOVLQSX(operand.Mem{Base: rows, Disp: 4 * k}, r)
		return r
	}
	addOne := func(k int) {
		sum, to := avo.XMM(), operand.Mem{Base: dst, Index: row(k), Scale: 8}
		avo.VMOVSD(to, sum)
		avo.VADDSD(operand.Mem{Base: values, Disp: 8 * k}, sum, sum)
		avo.VMOVSD(sum, to)
	}
	while("vectors", m, lanes, func() {
		first, span := row(0), row(lanes-1)
		avo.SUBQ(first, span)
		avo.CMPQ(span, operand.U8(lanes-1))
		avo.JNE(operand.LabelRef("apart"))
		to := operand.Mem{Base: dst, Index: first, Scale: 8}
		sum := access{}.load(to)
		avo.VADDPD(at(values, 0), sum, sum)
		access{}.store(sum, to)
		avo.JMP(operand.LabelRef("added"))
		avo.Label("apart")
		for k := range lanes {
			addOne(k)
		}
		avo.Label("added")
		advance(1, values)
		avo.ADDQ(operand.U8(4*lanes), rows)
	})
	while("rest", m, 1, func() {
		addOne(0)
		avo.ADDQ(operand.U8(8), values)
		avo.ADDQ(operand.U8(4), rows)
	})
	leave()
}

func cpuFeatures() {
	avo.TEXT("cpuid", avo.NOSPLIT, "func(leaf uint32) (eax, ebx, ecx uint32)")
	avo.Load(avo.Param("leaf"), reg.EAX)
	avo.XORL(reg.ECX, reg.ECX)
	avo.CPUID()
	avo.Store(reg.EAX, avo.Return("eax"))
	avo.Store(reg.EBX, avo.Return("ebx"))
	avo.Store(reg.ECX, avo.Return("ecx"))
	avo.RET()

	avo.TEXT("enabledState", avo.NOSPLIT, "func() uint32")
	avo.XORL(reg.ECX, reg.ECX)
	avo.XGETBV()
	avo.Store(reg.EAX, avo.ReturnIndex(0))
	avo.RET()
}
