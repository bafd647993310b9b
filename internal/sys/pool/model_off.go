//go:build !threadmodel

package pool

const modelled = false

func model(Task, int, int) {}
