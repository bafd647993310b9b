package options

import (
	"cmp"
	"slices"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/auglag"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/newton"
	"github.com/saddleopt/saddle/sqp"
)

// interiorMemory is Ipopt's default for limited_memory_max_history.
const interiorMemory = 6

// methods returns every method with the options that concern it, the inner methods first.
func (c *Config) methods() (inner, all []saddle.Method) {
	auto := c.auto
	auto.LBFGSB.Memory = c.memory
	if c.Hessian == "limited-memory" {
		auto.Interior.Memory = cmp.Or(c.memory, interiorMemory)
	}
	inner = []saddle.Method{
		auto.Newton, auto.LBFGSB, auto.SPG,
		lbfgs.Projected{Direction: lbfgs.QuasiNewton, Memory: c.memory},
		lbfgs.Projected{Direction: lbfgs.ConjugateGradient},
		lbfgs.Projected{Direction: lbfgs.SteepestDescent},
	}
	// The library's default inner method would not have these options.
	name := c.inner
	if name == "auto" {
		if name = (newton.ActiveSet{}).Name(); c.Hessian == "limited-memory" {
			name = lbfgs.LBFGSB{}.Name()
		}
	}
	auto.SQP = sqp.SQP{Memory: auto.Interior.Memory, NoScaling: auto.Interior.NoScaling}
	auto.Classical = auglag.Classical{Inner: byName(inner, name), NoScaling: auto.Interior.NoScaling}
	return inner, append([]saddle.Method{auto, auto.Interior, auto.Classical, auto.SQP, c.spectral}, inner...)
}

// Method returns the chosen method, with its options.
func (c *Config) Method() saddle.Method {
	_, all := c.methods()
	return byName(all, c.method)
}

func byName(methods []saddle.Method, name string) saddle.Method {
	return methods[slices.Index(names(methods), name)]
}

func names(methods []saddle.Method) (list []string) {
	for _, m := range methods {
		list = append(list, m.Name())
	}
	return list
}
