package main

import (
	"errors"
	"os"

	"github.com/saddleopt/saddle/ampl"
)

// amplCommand follows AMPL's protocol. Callers take a nonzero exit code for a
// crash and never read the .sol, so a failure is reported in the .sol whenever one can be written.
func (p process) amplCommand(args []string) int {
	if len(args) == 0 {
		return p.fail(exitUsage, errors.New("-AMPL needs a model: saddle MODEL[.nl] -AMPL [key=value ...]"))
	}
	j := &job{path: args[0]}
	if isFile(j.path+".nl") || ampl.Stub(j.path) == j.path && !isFile(j.path) {
		j.path += ".nl"
	}
	config, err := p.configure(args[1:])
	if err != nil {
		return p.fail(exitUsage, err)
	}
	j.config = config
	failure := j.run(p.ctx, p.stdout, p.stderr)
	if failure != nil {
		p.report(failure)
		if j.file == nil { // a .sol needs the header
			return exitError
		}
	}
	if err := j.writeSolution(ampl.Stub(j.path)+".sol", j.solution(failure)); err != nil {
		return p.fail(exitError, err)
	}
	return exitOK
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}
