//go:build !amd64 || purego

package expr

func arithmetic(code []instruction, r []register, n int) int { return portableArithmetic(code, r, n) }
