//go:build !openblas

package kkt

import (
	"github.com/saddleopt/saddle/internal/dense"
	"github.com/saddleopt/saddle/internal/pool"
)

type updater = dense.Updater

func newUpdater(p *pool.Pool) *updater { return dense.NewUpdater(p) }
