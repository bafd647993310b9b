//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// OFFSET loads the distance in bytes from the first register to the one in a field of the instruction.
#define OFFSET(field, to) MOVL field(SI), to; SHLQ $7, to

// Each of these does the four lanes that start at a byte of the registers.
#define MULADD(at) VMOVUPD at(DI)(R8*1), Y0; VMULPD at(DI)(R9*1), Y0, Y0; VADDPD at(DI)(R10*1), Y0, Y0; VMOVUPD Y0, at(DI)(R11*1)
#define DIVIDE(at) VMOVUPD at(DI)(R8*1), Y0; VDIVPD at(DI)(R9*1), Y0, Y0; VMOVUPD Y0, at(DI)(R11*1)
#define ROOT(at) VSQRTPD at(DI)(R8*1), Y0; VMOVUPD Y0, at(DI)(R11*1)

#define LANES(operation) operation(0); CMPQ DX, $4; JLE next; operation(32); operation(64); operation(96)

// func arithmeticAVX(code []instruction, r []register, n int) int
TEXT ·arithmeticAVX(SB), NOSPLIT, $0-64
	MOVQ code_base+0(FP), SI
	MOVQ code_len+8(FP), CX
	MOVQ r_base+24(FP), DI
	MOVQ n+48(FP), DX
	XORQ AX, AX
	TESTQ CX, CX
	JZ   done

decode:
	OFFSET(instruction_a, R8)
	OFFSET(instruction_b, R9)
	OFFSET(instruction_c, R10)
	OFFSET(instruction_dst, R11)
	CMPB instruction_kind(SI), $const_mulAdd
	JNE  division
	CMPQ DX, $1
	JEQ  single
	LANES(MULADD)

next:
	ADDQ $instruction__size, SI
	INCQ AX
	CMPQ AX, CX
	JLT  decode

done:
	VZEROUPPER
	MOVQ AX, ret+56(FP)
	RET

// A vector load would wait for the narrower store before it to reach the cache.
single:
	VMOVSD (DI)(R8*1), X0
	VMULSD (DI)(R9*1), X0, X0
	VADDSD (DI)(R10*1), X0, X0
	VMOVSD X0, (DI)(R11*1)
	JMP    next

division:
	CMPB instruction_kind(SI), $const_divide
	JNE  root
	LANES(DIVIDE)
	JMP  next

root:
	CMPB instruction_kind(SI), $const_squareRoot
	JNE  done
	LANES(ROOT)
	JMP  next
