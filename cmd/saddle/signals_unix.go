//go:build unix

package main

import (
	"os"
	"syscall"
)

// stopSignals end a solve with its best point. Schedulers send SIGUSR1 ahead of a time limit.
func stopSignals() []os.Signal { return []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGUSR1} }
