package main

import (
	"log"
	"math"
	"slices"
)

func (a *neon) loop(l *loop) {
	a.function(l.name, l.signature())
	n, spare, pointers := a.fetch(a.parameter(l.parameters[0].name).Len()), a.general(), map[string]general{}
	for _, p := range l.parameters {
		if p.kind != scalar {
			pointers[p.name] = a.fetch(a.parameter(p.name).Base())
		}
	}
	var holder [neonRegisters]*value
	register := func(v *value) vector { // v's own, or else a free one
		if !slices.Contains(holder[:], v) {
			if !slices.Contains(holder[:], nil) {
				log.Fatal("out of vector registers")
			}
			holder[slices.Index(holder[:], nil)] = v
		}
		return vector(slices.Index(holder[:], v))
	}
	for _, v := range slices.Concat(l.invariants, l.results) {
		if v.op == opScalar {
			a.broadcastArgument(register(v), v.name)
		} else {
			a.line("MOVD $%d, %v", int64(math.Float64bits(v.number)), spare)
			a.line("VDUP %v, V%d.D2", spare, register(v))
		}
	}
	// A prefetch for every 16 bytes would take as many slots as the loads, so these loops have none.
	a.while("elements", n, neonLanes, func() {
		for step, v := range l.body {
			var args []vector
			for _, arg := range v.args {
				args = append(args, register(arg))
			}
			a.operate(v.op, register(v), args, pointers[v.name], spare)
			for r, held := range holder {
				if !slices.Contains(l.results, held) && !l.usedAfter(held, step) {
					holder[r] = nil
				}
			}
		}
		for _, p := range l.parameters {
			if p.kind != scalar {
				a.advance(map[string]int{floatSlice: neonBytes, boolSlice: neonLanes}[p.kind], pointers[p.name])
			}
		}
	})
	for _, r := range l.results {
		a.result(r.name, map[opcode]instruction{opSum: faddp, opLargest: fmaxp, opLeast: fminp}[r.op], register(r))
	}
	a.line("RET")
}

// operate needs a dst that is none of the args.
func (a *neon) operate(op opcode, dst vector, args []vector, element, spare general) {
	switch op {
	case opLoad:
		a.line("FMOVQ (%v), F%d", element, dst)
	case opLoadFalse: // 0 - 1 has every bit set
		for lane := range neonLanes {
			a.line("MOVBU %d(%v), %v", lane, element, spare)
			a.line("SUB $1, %v", spare)
			a.line("VMOV %v, V%d.D[%d]", spare, dst, lane)
		}
	case opStore:
		a.line("FMOVQ F%d, (%v)", args[0], element)
	case opStoreMask:
		for lane := range neonLanes {
			a.line("VMOV V%d.D[%d], %v", args[0], lane, spare)
			a.line("AND $1, %v", spare)
			a.line("MOVB %v, %d(%v)", spare, lane, element)
		}
	case opSubProduct:
		a.copy(dst, args[0])
		a.subProduct(dst, args[1], args[2])
	case opChoose:
		a.copy(dst, args[0])
		a.line("VBSL V%d.B16, V%d.B16, V%d.B16", args[2], args[1], dst)
	case opSum:
		a.addProduct(dst, args[0], args[1])
	case opLargest:
		a.do(fmax, dst, dst, args[0])
	case opLeast:
		a.do(fmin, dst, dst, args[0])
	case opLess, opAtMost, opUnless:
		a.do(map[opcode]instruction{opLess: fcmgt, opAtMost: fcmge, opUnless: bic}[op], dst, args[1], args[0])
	default:
		a.do(map[opcode]instruction{opAdd: fadd, opSub: fsub, opMul: fmul, opDiv: fdiv, opEqual: fcmeq, opAnd: and, opOr: orr}[op], dst, args[0], args[1])
	}
}
