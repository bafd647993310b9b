package clib

import "github.com/saddleopt/saddle"

// Title is the first line of a problem's log.
func Title(p saddle.Problem) string {
	switch {
	case p.Complements != nil:
		return "Saddle: solve a system of equations"
	case p.Maximize:
		return "Saddle: maximise"
	}
	return "Saddle: minimise"
}
