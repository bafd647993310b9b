package main

import (
	"fmt"
	"strings"

	"github.com/saddleopt/saddle/internal/front/options"
)

// configure applies the environment's options and then the arguments.
func (p process) configure(args []string) (*options.Config, error) {
	c := options.Default()
	p.useLibraries(c)
	if err := c.ApplyText(p.getenv("saddle_options")); err != nil {
		return c, fmt.Errorf("in $saddle_options: %w", err)
	}
	return c, c.Apply(args)
}

// takeFlags sets the flags, given as `--name value` or `--name=value`, and returns the other arguments.
func takeFlags(args []string, flags map[string]*string) (rest []string, err error) {
	for i := 0; i < len(args); i++ {
		name, value, joined := strings.Cut(args[i], "=")
		flag, known := flags[name]
		switch {
		case known:
			if !joined && i+1 < len(args) {
				i++
				value = args[i]
			}
			if value == "" {
				return nil, fmt.Errorf("%s needs a value", name)
			}
			*flag = value
		case strings.HasPrefix(name, "--"):
			return nil, fmt.Errorf("unknown flag %s; see `saddle help`, and write options as key=value", name)
		default:
			rest = append(rest, args[i])
		}
	}
	return rest, nil
}
