//go:build !purego

// The loops of tile.go in AVX2. DI is the tile, CX the length and AX the index.

#include "go_asm.h"
#include "textflag.h"

#define AT(slice) (slice)(AX*8)
#define TILE(field) field(DI)(AX*8)

// The same place in the next tile.
#define AHEAD(slice) PREFETCHT0 (8*const_tileSize)(slice)(AX*8)

#define NEXT(loop) ADDQ $4, AX; CMPQ AX, CX; JLT loop

// All bits but the sign.
#define MAGNITUDE(y) VPCMPEQQ y, y, y; VPSRLQ $1, y, y

// As in vec.Clip, a NaN stays.
#define CLIP(v, lower, upper, to) VMAXPD v, lower, to; VMINPD to, upper, to

// Adds up the lanes of y in x, its lower half.
#define TOTAL(y, x) VEXTRACTF128 $1, y, X0; VADDPD X0, x, x; VHADDPD x, x, x

#define EQUAL $0
#define UNEQUAL $4

DATA one<>(SB)/8, $1.0
GLOBL one<>(SB), RODATA|NOPTR, $8

// func addTermsSIMD(s *tile, grad []float64, signed, weight float64)
TEXT ·addTermsSIMD(SB), NOSPLIT, $0-48
	MOVQ         s+0(FP), DI
	MOVQ         grad_base+8(FP), SI
	MOVQ         grad_len+16(FP), CX
	VBROADCASTSD signed+32(FP), Y12
	VBROADCASTSD weight+40(FP), Y13
	MAGNITUDE(Y14)
	XORQ         AX, AX

loop:
	AHEAD(SI)
	VMOVUPD AT(SI), Y0
	VANDPD  Y14, Y0, Y1
	VMULPD  Y12, Y0, Y0
	VMULPD  Y13, Y1, Y1
	VADDPD  TILE(tile_a), Y0, Y0
	VADDPD  TILE(tile_b), Y1, Y1
	VMOVUPD Y0, TILE(tile_a)
	VMOVUPD Y1, TILE(tile_b)
	NEXT(loop)
	VZEROUPPER
	RET

// Each division or root waits for the last, so there are three loops, short enough for the processor to overlap their turns.
//
// func minimiseSIMD(s *tile, x, span, lower, upper []float64, damping, limit float64)
TEXT ·minimiseSIMD(SB), NOSPLIT, $0-120
	MOVQ         s+0(FP), DI
	MOVQ         x_base+8(FP), SI
	MOVQ         x_len+16(FP), CX
	MOVQ         span_base+32(FP), BX
	MOVQ         lower_base+56(FP), R8
	MOVQ         upper_base+80(FP), R9
	VBROADCASTSD damping+104(FP), Y8
	VBROADCASTSD limit+112(FP), Y9
	VBROADCASTSD one<>(SB), Y11
	VXORPD       Y13, Y13, Y13
	VSUBPD       Y9, Y13, Y10  // -limit
	VSUBPD       Y11, Y13, Y12 // -1
	XORQ         AX, AX

unconfined:
	AHEAD(BX)
	AHEAD(SI)
	VMOVUPD AT(BX), Y2
	VMULPD  TILE(tile_a), Y2, Y0
	VMULPD  TILE(tile_b), Y2, Y1
	VADDPD  Y8, Y1, Y1
	VMOVUPD Y0, TILE(tile_a)
	VMOVUPD Y1, TILE(tile_b)
	VDIVPD  Y1, Y0, Y0
	CLIP(Y0, Y12, Y11, Y0)     // ratio
	VMULPD  Y0, Y0, Y1
	VSUBPD  Y1, Y11, Y1
	VSQRTPD Y1, Y1
	VSUBPD  Y1, Y12, Y1
	VDIVPD  Y1, Y0, Y0         // best
	VMOVUPD Y0, TILE(tile_t)
	NEXT(unconfined)
	XORQ    AX, AX

confine:
	AHEAD(R8)
	VMOVUPD   TILE(tile_t), Y0
	CLIP(Y0, Y10, Y9, Y1)      // t
	VMOVUPD   AT(BX), Y2
	VMOVUPD   AT(SI), Y3
	VMULPD    Y1, Y2, Y4
	VADDPD    Y3, Y4, Y4       // wanted
	VMOVUPD   AT(R8), Y5
	VMOVUPD   AT(R9), Y6
	CLIP(Y4, Y5, Y6, Y5)       // next
	VMOVUPD   Y5, TILE(tile_x)
	VCMPPD    UNEQUAL, Y4, Y5, Y4
	VSUBPD    Y3, Y5, Y5
	VDIVPD    Y2, Y5, Y5
	VBLENDVPD Y4, Y5, Y1, Y1
	VMOVUPD   Y1, TILE(tile_t)
	VCMPPD    EQUAL, Y0, Y1, Y0
	VANDPD    Y11, Y0, Y0
	VMOVUPD   Y0, TILE(tile_free)
	NEXT(confine)
	XORQ      AX, AX

poles:
	AHEAD(R9)
	VMOVUPD TILE(tile_t), Y0
	VMULPD  Y0, Y0, Y1
	VSUBPD  Y1, Y11, Y1
	VDIVPD  Y1, Y11, Y1
	VMOVUPD Y1, TILE(tile_pole)
	VMULPD  TILE(tile_a), Y0, Y0
	VADDPD  TILE(tile_b), Y0, Y0
	VADDPD  Y0, Y0, Y0
	VMULPD  Y1, Y1, Y1
	VDIVPD  Y0, Y1, Y1
	VMOVUPD Y1, TILE(tile_yield)
	NEXT(poles)
	VZEROUPPER
	RET

// func sumObjectiveSIMD(s *tile, grad, span []float64) (reach, value float64)
TEXT ·sumObjectiveSIMD(SB), NOSPLIT, $0-72
	MOVQ   s+0(FP), DI
	MOVQ   grad_base+8(FP), SI
	MOVQ   grad_len+16(FP), CX
	MOVQ   span_base+32(FP), BX
	MAGNITUDE(Y14)
	VXORPD Y8, Y8, Y8
	VXORPD Y9, Y9, Y9
	XORQ   AX, AX

loop:
	VMOVUPD AT(BX), Y0
	VMULPD  AT(SI), Y0, Y0          // a
	VMOVUPD TILE(tile_t), Y1
	VMULPD  TILE(tile_pole), Y1, Y2 // stretched
	VMULPD  Y1, Y2, Y3
	VADDPD  Y3, Y8, Y8
	VANDPD  Y14, Y0, Y3
	VMULPD  Y1, Y3, Y3
	VADDPD  Y0, Y3, Y3
	VMULPD  Y2, Y3, Y3
	VADDPD  Y3, Y9, Y9
	NEXT(loop)
	TOTAL(Y8, X8)
	TOTAL(Y9, X9)
	VMOVSD  X8, reach+56(FP)
	VMOVSD  X9, value+64(FP)
	VZEROUPPER
	RET

// func sumRowSIMD(s *tile, rates, grad, span []float64, side, damping float64) (value, linear, terms, bound float64)
TEXT ·sumRowSIMD(SB), NOSPLIT, $0-128
	MOVQ         s+0(FP), DI
	MOVQ         rates_base+8(FP), DX
	MOVQ         rates_len+16(FP), CX
	MOVQ         grad_base+32(FP), SI
	MOVQ         span_base+56(FP), BX
	VBROADCASTSD side+80(FP), Y12
	VBROADCASTSD damping+88(FP), Y13
	MAGNITUDE(Y14)
	VXORPD       Y8, Y8, Y8
	VXORPD       Y9, Y9, Y9
	VXORPD       Y10, Y10, Y10
	VXORPD       Y11, Y11, Y11
	XORQ         AX, AX

loop:
	VMULPD  AT(BX), Y12, Y0
	VMULPD  AT(SI), Y0, Y0           // a
	VMOVUPD TILE(tile_t), Y1
	VMULPD  Y1, Y0, Y2               // at
	VANDPD  Y14, Y0, Y3
	VADDPD  Y13, Y3, Y3
	VMULPD  Y1, Y3, Y3               // bt
	VADDPD  Y3, Y0, Y4
	VMULPD  Y1, Y4, Y4
	VMULPD  TILE(tile_pole), Y4, Y4
	VADDPD  Y4, Y8, Y8               // value
	VADDPD  Y2, Y9, Y9               // linear
	VANDPD  Y14, Y2, Y4
	VADDPD  Y4, Y10, Y10             // terms
	VMULPD  Y1, Y2, Y2
	VADDPD  Y2, Y0, Y0
	VADDPD  Y3, Y3, Y3
	VADDPD  Y3, Y0, Y0               // rate
	VMOVUPD Y0, AT(DX)
	VMULPD  TILE(tile_yield), Y0, Y1 // response
	VMULPD  Y1, Y0, Y0
	VADDPD  Y0, Y11, Y11             // bound
	VMULPD  TILE(tile_free), Y1, Y1
	VMOVUPD Y1, TILE(tile_response)
	NEXT(loop)
	TOTAL(Y8, X8)
	TOTAL(Y9, X9)
	TOTAL(Y10, X10)
	TOTAL(Y11, X11)
	VMOVSD  X8, value+96(FP)
	VMOVSD  X9, linear+104(FP)
	VMOVSD  X10, terms+112(FP)
	VMOVSD  X11, bound+120(FP)
	VZEROUPPER
	RET
