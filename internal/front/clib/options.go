package clib

import (
	"cmp"
	"errors"

	"github.com/saddleopt/saddle/internal/front/options"
)

// SetOption sets one option. A bad value leaves the options as they were.
func SetOption(c *options.Config, name, value string) error {
	changed := *c
	if err := changed.Apply([]string{name + "=" + cmp.Or(value, `""`)}); err != nil {
		return err
	}
	if changed.Trace != "" {
		return errors.New("option trace belongs to the command")
	}
	if changed.Sensitivity.Wanted {
		return errors.New("option run_sens belongs to the command")
	}
	*c = changed
	return nil
}
