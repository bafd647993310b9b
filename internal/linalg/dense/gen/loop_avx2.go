package main

import (
	"math"
	"slices"

	avo "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func broadcast(number float64) reg.VecVirtual {
	bits, v := avo.GP64(), avo.YMM()
	avo.MOVQ(operand.U64(math.Float64bits(number)), bits)
	avo.VMOVQ(bits, v.AsX())
	avo.VBROADCASTSD(v.AsX(), v)
	return v
}

func (l *loop) avx2() {
	function(l.name, l.signature())
	n, i := avo.Load(avo.Param(l.parameters[0].name).Len(), avo.GP64()), avo.GP64()
	avo.XORQ(i, i)
	element, registers := map[string]operand.Mem{}, map[*value]reg.VecVirtual{}
	for _, p := range l.parameters {
		if p.kind != scalar {
			size := map[string]uint8{floatSlice: 8, boolSlice: 1}[p.kind]
			element[p.name] = operand.Mem{Base: avo.Load(avo.Param(p.name).Base(), avo.GP64()), Index: i, Scale: size}
		}
	}
	for _, v := range slices.Concat(l.invariants, l.results) {
		if v.op == opScalar {
			registers[v] = avo.YMM()
			avo.VBROADCASTSD(address(avo.Param(v.name)), registers[v])
		} else {
			registers[v] = broadcast(v.number)
		}
	}
	oneVector := func() {
		for _, v := range l.body {
			if !slices.Contains(l.results, v) {
				registers[v] = avo.YMM()
			}
			var args []reg.VecVirtual
			for _, a := range v.args {
				args = append(args, registers[a])
			}
			operateAVX2(v.op, registers[v], args, element[v.name])
		}
		avo.ADDQ(operand.U8(lanes), i)
	}
	while("lines", n, 2*lanes, func() { // one prefetch for each cache line: more slow the stream down
		for _, p := range l.parameters {
			if p.ahead > 0 {
				avo.PREFETCHT0(element[p.name].Offset(p.ahead))
			}
		}
		oneVector()
		oneVector()
	})
	while("rest", n, lanes, oneVector)
	for _, r := range l.results {
		combine := map[opcode]func(...operand.Op){opSum: avo.VADDPD, opLargest: avo.VMAXPD, opLeast: avo.VMINPD}[r.op]
		avo.VMOVSD(fold(registers[r], combine), address(avo.Return(r.name)))
	}
	leave()
}

func operateAVX2(op opcode, dst reg.VecVirtual, args []reg.VecVirtual, element operand.Mem) {
	switch op {
	case opLoad:
		avo.VMOVUPD(element, dst)
	case opLoadFalse: // 0 - 1 has every bit set
		ones := zeros(1)[0]
		avo.VPCMPEQQ(ones, ones, ones)
		avo.VPMOVZXBQ(element, dst)
		avo.VPADDQ(ones, dst, dst)
	case opStore:
		avo.VMOVUPD(args[0], element)
	case opStoreMask: // the product moves bit k to bit 8k
		bits := avo.GP32()
		avo.VMOVMSKPD(args[0], bits)
		avo.IMUL3L(operand.U32(1|1<<7|1<<14|1<<21), bits, bits)
		avo.ANDL(operand.U32(0x01010101), bits)
		avo.MOVL(bits, element)
	case opSubProduct:
		avo.VMOVAPD(args[0], dst)
		avo.VFNMADD231PD(args[1], args[2], dst)
	case opLess, opAtMost, opEqual:
		predicate := map[opcode]operand.U8{opEqual: 0, opLess: 1, opAtMost: 2}[op]
		avo.VCMPPD(predicate, args[1], args[0], dst)
	case opChoose:
		avo.VBLENDVPD(args[0], args[1], args[2], dst)
	case opSum:
		avo.VFMADD231PD(args[0], args[1], dst)
	case opLargest: // a NaN selects the first operand
		avo.VMAXPD(dst, args[0], dst)
	case opLeast:
		avo.VMINPD(dst, args[0], dst)
	default:
		map[opcode]func(...operand.Op){
			opAdd: avo.VADDPD, opSub: avo.VSUBPD, opMul: avo.VMULPD, opDiv: avo.VDIVPD,
			opAnd: avo.VANDPD, opOr: avo.VORPD, opUnless: avo.VANDNPD,
		}[op](args[1], args[0], dst)
	}
}
