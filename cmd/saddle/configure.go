package main

import (
	"fmt"
	"strings"

	"github.com/saddleopt/saddle/internal/front/options"
)

// configure applies the environment's options and then the arguments. Under Ipopt's name, its option file comes last.
func (p process) configure(args []string) (*options.Config, error) {
	c, variables := options.Default(), []string{"saddle_options"}
	if p.asIpopt {
		c, variables = options.IpoptDefaults(), []string{"saddle_options", "ipopt_options", "ipopt_sens_options"}
	}
	p.useLibraries(c)
	for _, name := range variables {
		if err := c.ApplyText(p.getenv(name)); err != nil {
			return c, fmt.Errorf("in $%s: %w", name, err)
		}
	}
	if err := c.Apply(args); err != nil {
		return c, err
	}
	if err := c.ApplyIpoptFile(); err != nil {
		return c, fmt.Errorf("OPTION_INVALID: %w", err) // Ipopt's word, which clients look for
	}
	return c, nil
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
