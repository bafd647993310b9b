package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/nlp"
)

func (p process) solveCommand(args []string) int {
	var solPath string
	asJSON := slices.Contains(args, "--json")
	words, err := takeFlags(slices.DeleteFunc(args, func(arg string) bool { return arg == "--json" }), map[string]*string{"--sol": &solPath})
	if err != nil {
		return p.fail(exitUsage, err)
	}
	if len(words) == 0 {
		return p.fail(exitUsage, errors.New("solve needs a model: saddle solve MODEL.nl [key=value ...]"))
	}
	j := &job{path: words[0], solPath: solPath}
	if solPath != "" && (ampl.Stub(solPath) != solPath || sameFile(solPath, j.path)) {
		return p.fail(exitUsage, fmt.Errorf("--sol %s would overwrite a model", solPath))
	}
	j.config, err = p.configure(words[1:])
	if err != nil {
		return p.fail(exitUsage, err)
	}

	log := p.stdout
	if asJSON {
		log = p.stderr
	}
	err = j.run(p.ctx, log, p.stderr)
	if solPath != "" && j.result != nil {
		err = errors.Join(err, j.writeSolution(j.solution(err)))
	}
	if asJSON {
		err = errors.Join(err, writeJSON(p.stdout, j, err))
	}
	err = errors.Join(err, j.outputErr)
	switch {
	case errors.Is(err, nlp.ErrCrossedLimits):
		return p.fail(exitInfeasible, err)
	case err != nil:
		return p.fail(exitError, err)
	}
	return exitCode(j.result.Status)
}

func exitCode(s saddle.Status) int {
	switch s {
	case saddle.Optimal:
		return exitOK
	case saddle.NearOptimal, saddle.GapClosed:
		return exitNearOptimal
	case saddle.Infeasible:
		return exitInfeasible
	case saddle.Unbounded:
		return exitUnbounded
	case saddle.Stalled:
		return exitStalled
	}
	return exitLimit
}
