//go:build !purego

package dense

// Every arm64 processor has NEON.
const vectorised = true
