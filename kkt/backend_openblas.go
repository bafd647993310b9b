//go:build openblas

package kkt

import _ "github.com/saddleopt/saddle/cgo/openblas" // takes over the dense updates
