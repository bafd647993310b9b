package main

import (
	"github.com/saddleopt/saddle/internal/front/funclib"
	"github.com/saddleopt/saddle/internal/front/options"
)

// useLibraries lets models call imported functions. The values of -i flags, if there are any, take the place of the environment.
func (p process) useLibraries(c *options.Config, flags ...string) {
	c.Read.Functions = funclib.New(p.getenv, flags...)
}

// closeLibraries ends the use of the model's functions. It must run on the goroutine that loaded the model.
func (j *job) closeLibraries() {
	if libraries, ok := j.config.Read.Functions.(*funclib.Libraries); ok {
		libraries.Close()
	}
}
