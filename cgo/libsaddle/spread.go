//go:build cgo

package main

// #include "private.h"
import "C"

import (
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/internal/front/options"
	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/solve/relay"
)

// This file has what a solve needs when it is spread over processes.

func (s *solver) isSpread() bool { return s.offers&saddle.TaskReduce != 0 }

//export libsaddle_set_rank
func libsaddle_set_rank(c *C.saddle_solver, rank C.int) C.int {
	return changeStructure(c, func(s *solver) error {
		if rank < 0 {
			return fmt.Errorf("the rank is %d", rank)
		}
		s.rank = int(rank)
		return nil
	})
}

// spread completes the settings of one of the processes.
func (s *solver) spread(c *options.Config) error {
	if c.Checkpoint != "" && s.rank < 0 {
		return errors.New("with SADDLE_REDUCE, the option checkpoint needs the rank of the process: call saddle_set_rank")
	}
	c.Settings.Reducer = &s.relay
	c.SpreadCheckpoint(s.rank)
	return nil
}

// prepareTogether makes the Go solver again on all processes, if one of them has needed the others for that.
func (s *solver) prepareTogether(p plan) error {
	if !s.isSpread() || s.hasBlocks() {
		return nil
	}
	needed := []float64{vec.Flag(s.rehearsed)}
	s.relay.Reduce(nil, needed)
	if needed[0] == 0 {
		return nil
	}
	s.rehearsed = false
	return s.agree(p, s.makeSolver())
}

// agree is the first reduction of every solve. It fails on all processes if one has an
// error, or if they differ in something that would give them different reductions later.
func (s *solver) agree(p plan, err error) error {
	if !s.isSpread() {
		return err
	}
	ofBlocks := vec.Flag(s.hasBlocks())
	common := []struct {
		value float64
		what  string
	}{
		{ofBlocks, "whether they have blocks"},
		{ofBlocks * float64(s.n), "the number of shared variables"},
		{float64(crc32.ChecksumIEEE([]byte(s.config.Method().Name()))), "the option method"},
		{float64(s.offers & relay.Solves), "which state solves, metric tasks or SADDLE_KKT_PRECOND they offer"},
		{formOf(s.problem.VarMetric), "the form of the metric of the variables"},
		{formOf(s.problem.ConsMetric), "the form of the metric of the constraints"},
		{vec.Flag(s.config.Checkpoint != ""), "whether they set the option checkpoint"},
		{vec.Flag(p.resumes), "whether the problem or the options have changed since the last checkpoint"},
	}
	maxima := []float64{vec.Flag(err != nil)}
	for _, c := range common {
		maxima = append(maxima, c.value, -c.value)
	}
	s.relay.Reduce(nil, maxima)
	if err == nil && maxima[0] > 0 {
		err = errors.New("the solve failed on another process")
	}
	for k, c := range common {
		if most, least := maxima[1+2*k], -maxima[2+2*k]; err == nil && most != least {
			err = fmt.Errorf("the processes differ in %s", c.what)
		}
	}
	if err != nil {
		s.prepared = nil // so that all begin the next solve alike
	}
	return err
}
