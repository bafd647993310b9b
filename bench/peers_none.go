//go:build !peers

package main

func peerBenchmarks() []benchmark { return nil }
