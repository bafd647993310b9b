//go:build threadmodel

package main

import "github.com/saddleopt/saddle/bench/internal/threadmodel"

func modelBenchmarks() []benchmark {
	return []benchmark{{"model", "FILE.nl | PROBLEM [N]  the speed-up that a solve's tasks would allow on 8, 32 and 64 threads", threadmodel.Command}}
}
