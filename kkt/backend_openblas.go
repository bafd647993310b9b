//go:build openblas

package kkt

import (
	"github.com/saddleopt/saddle/cgo/openblas"
	"github.com/saddleopt/saddle/internal/pool"
)

type updater = openblas.Updater

func newUpdater(p *pool.Pool) *updater { return openblas.NewUpdater(p) }
