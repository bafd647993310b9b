package main

import (
	"fmt"
	"log"
	"strings"

	"github.com/mmcloughlin/avo/gotypes"
)

const neonLanes, neonBytes, neonRegisters = 2, 16, 32

// neon collects arm64 assembly, which avo does not write.
type neon struct {
	text, stubs strings.Builder
	signature   *gotypes.Signature // of the function that is being written
	pointers    int                // general registers in use
}

type (
	general int // R0 to R15
	vector  int // V0 to V31
)

func (r general) String() string { return fmt.Sprintf("R%d", int(r)) }

// An instruction on two float64s that Go's assembler lacks, with its encoding (Arm ARM, C7.2).
type instruction struct {
	name string
	bits uint32
}

var (
	fadd   = instruction{"FADD", 0x4e60d400}
	faddp  = instruction{"FADDP", 0x6e60d400}
	fsub   = instruction{"FSUB", 0x4ee0d400}
	fmul   = instruction{"FMUL", 0x6e60dc00}
	fdiv   = instruction{"FDIV", 0x6e60fc00}
	fabd   = instruction{"FABD", 0x6ee0d400}
	fmax   = instruction{"FMAXNM", 0x4e60c400}
	fmaxp  = instruction{"FMAXNMP", 0x6e60c400}
	fmin   = instruction{"FMINNM", 0x4ee0c400}
	fminp  = instruction{"FMINNMP", 0x6ee0c400}
	fcmeq  = instruction{"FCMEQ", 0x4e60e400}
	fcmge  = instruction{"FCMGE", 0x6e60e400}
	fcmgt  = instruction{"FCMGT", 0x6ee0e400}
	and    = instruction{"AND", 0x4e201c00}
	orr    = instruction{"ORR", 0x4ea01c00}
	bic    = instruction{"BIC", 0x4e601c00}
	fmlaBy = [neonLanes]instruction{{"FMLA by lane 0", 0x4fc01000}, {"FMLA by lane 1", 0x4fc01800}}
)

func (a *neon) line(format string, args ...any) { fmt.Fprintf(&a.text, "\t"+format+"\n", args...) }

func (a *neon) label(name string) { fmt.Fprintf(&a.text, "\n%s:\n", name) }

// do emits dst = left op right.
func (a *neon) do(op instruction, dst, left, right vector) {
	a.line("WORD $0x%08x // %s V%d, V%d, V%d", op.bits|uint32(right<<16|left<<5|dst), op.name, dst, left, right)
}

func (a *neon) addProduct(sum, x, y vector) { a.line("VFMLA V%d.D2, V%d.D2, V%d.D2", x, y, sum) }
func (a *neon) subProduct(sum, x, y vector) { a.line("VFMLS V%d.D2, V%d.D2, V%d.D2", x, y, sum) }
func (a *neon) copy(dst, src vector)        { a.line("VMOV V%d.B16, V%d.B16", src, dst) }

func (a *neon) zero(first vector, count int) {
	for v := first; v < first+vector(count); v++ {
		a.line("VEOR V%d.B16, V%[1]d.B16, V%[1]d.B16", v)
	}
}

func (a *neon) function(name, signature string) {
	parsed, err := gotypes.ParseSignature(signature)
	if err != nil {
		log.Fatal(err)
	}
	a.signature, a.pointers = parsed, 0
	fmt.Fprintf(&a.stubs, "\n//go:noescape\n%s\n", declaration(name, signature))
	fmt.Fprintf(&a.text, "\n// %s\nTEXT ·%s(SB), NOSPLIT, $0-%d\n", declaration(name, signature), name, parsed.Bytes())
}

func (a *neon) general() general {
	const usable = 16 // the linker, the platform and the runtime have some of the rest
	if a.pointers == usable {
		log.Fatal("out of general registers")
	}
	a.pointers++
	return general(a.pointers - 1)
}

func (a *neon) parameter(name string) gotypes.Component { return a.signature.Params().Lookup(name) }

func (a *neon) fetch(c gotypes.Component) general {
	r := a.general()
	a.line("MOVD %s, %v", address(c).Asm(), r)
	return r
}

func (a *neon) argument(name string) general { return a.fetch(a.parameter(name)) }

// byteStride loads an argument that counts float64s as a count of bytes.
func (a *neon) byteStride(name string) general {
	r := a.argument(name)
	a.line("LSL $3, %v", r)
	return r
}

func (a *neon) clone(r general) general {
	c := a.general()
	a.line("MOVD %v, %v", r, c)
	return c
}

func (a *neon) broadcastArgument(dst vector, name string) {
	a.line("FMOVD %s, F%d", address(a.parameter(name)).Asm(), dst)
	a.line("VDUP V%d.D[0], V%[1]d.D2", dst)
}

// result combines the lanes of v by a pairwise instruction, and returns that.
func (a *neon) result(name string, pairwise instruction, v vector) {
	a.do(pairwise, v, v, v)
	a.line("FMOVD F%d, %s", v, address(a.signature.Results().Lookup(name)).Asm())
}

// while emits: for count >= step { body(); count -= step }. The body's general registers are free afterwards.
func (a *neon) while(label string, count general, step int, body func()) {
	inUse := a.pointers
	a.line("CMP $%d, %v", step, count)
	a.line("BLT %s_end", label)
	a.label(label)
	body()
	a.line("SUB $%d, %v", step, count)
	a.line("CMP $%d, %v", step, count)
	a.line("BGE %s", label)
	a.label(label + "_end")
	a.pointers = inUse
}

func (a *neon) prefetch(p general, bytes int) { a.line("PRFM %d(%v), PLDL1KEEP", bytes, p) }

func (a *neon) advance(bytes int, pointers ...general) {
	for _, p := range pointers {
		a.line("ADD $%d, %v", bytes, p)
	}
}
