//go:build !threadmodel

package main

func modelBenchmarks() []benchmark { return nil }
