//go:build cgo

// Package host keeps the Go runtime and the C program around it from harming each other. See host.h.
package host

/*
#cgo LDFLAGS: -lm
void libsaddle_host_started(void);
*/
import "C"

// The call only makes the linker take started.c after the runtime.
func init() { C.libsaddle_host_started() }
