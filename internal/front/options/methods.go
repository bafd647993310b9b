package options

import (
	"cmp"
	"slices"

	"github.com/saddleopt/saddle"
	"github.com/saddleopt/saddle/block"
	"github.com/saddleopt/saddle/classic"
	"github.com/saddleopt/saddle/equations"
	"github.com/saddleopt/saddle/internal/linalg/compact"
	"github.com/saddleopt/saddle/lbfgs"
	"github.com/saddleopt/saddle/linesearch"
	"github.com/saddleopt/saddle/mma"
	"github.com/saddleopt/saddle/newton"
	"github.com/saddleopt/saddle/sqp"
)

// searches are the step rules by name. Nil is the method's own.
func searches() (names []string, rules []linesearch.Rule) {
	return []string{"auto", "armijo", "goldstein", "more-thuente", "golden", "fibonacci", "bisection", "curve-fit"}, []linesearch.Rule{
		nil, linesearch.Armijo{}, linesearch.Goldstein{}, linesearch.MoreThuente{},
		linesearch.Golden{}, linesearch.Fibonacci{}, linesearch.Bisection{}, linesearch.CurveFit{},
	}
}

// methods returns every method with the options that concern it, the inner methods first.
func (c *Config) methods() (inner, all []saddle.Method) {
	auto, search := c.auto, c.search
	// Auto checks the options of all its methods, and a memory that it may never use must not be an error.
	auto.LBFGSB.Memory = min(c.memory, compact.MaxPairs)
	auto.LBFGSB.Search, auto.Newton.Search, auto.SPG.Search = search, search, search
	if c.Hessian == "limited-memory" {
		auto.Interior.Memory = cmp.Or(c.memory, compact.UsualPairs)
	}
	inner = []saddle.Method{
		auto.Newton, lbfgs.LBFGSB{Memory: c.memory, Search: search}, auto.SPG,
		lbfgs.Projected{Direction: lbfgs.QuasiNewton, Memory: c.memory, Search: search},
		lbfgs.Projected{Direction: c.conjugate, Search: search},
		lbfgs.Projected{Direction: lbfgs.SteepestDescent, Search: search},
	}
	auto.SQP = sqp.SQP{Memory: auto.Interior.Memory}
	auto.Classical.Inner = byName(inner, c.innerName())
	auto.Equations.Steps = map[newton.Steps]equations.Steps{newton.Direct: equations.Direct, newton.Truncated: equations.Krylov}[auto.Newton.Steps]
	return inner, slices.Concat([]saddle.Method{auto, auto.Interior, auto.Classical, auto.SQP, mma.MMA{}, c.spectral, auto.Equations}, inner, []saddle.Method{
		classic.Broyden{Search: search}, classic.Broyden{DFP: 1, Search: search}, classic.SR1{Search: search},
		classic.CholeskyNewton{Search: search}, classic.MarquardtNewton{Search: search}, classic.DampedNewton{},
		classic.PathFollowing{}, classic.Ellipsoid{},
		classic.FeasibleDirections{Search: search}, classic.GradientProjection{Search: search}, classic.ReducedGradient{Search: search},
	})
}

// innerName names the inner method of auglag. It resolves "auto" here, as the library's default would not have the options.
func (c *Config) innerName() string {
	switch {
	case c.inner != "auto":
		return c.inner
	case c.Hessian == "limited-memory":
		return lbfgs.LBFGSB{}.Name()
	}
	return newton.ActiveSet{}.Name()
}

// Method returns the chosen method, with its options.
func (c *Config) Method() saddle.Method {
	_, all := c.methods()
	return byName(append(all, block.Decomposition{Blocks: byName(all, "auto")}), c.method)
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
