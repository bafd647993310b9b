//go:build petsc

package tao

import (
	"fmt"
	"slices"
	"strings"

	"github.com/saddleopt/saddle/internal/testbed/pde"
)

// A candidate is one way to set TAO to a problem.
type candidate struct {
	name, options string
	weight        float64 // of the objective in rescaled variables, or 0 for the problem as posed

	// For control problems.
	fullSpace                        bool
	stateOptions                     string
	stateTolerance, productTolerance float64
}

func (c candidate) scale(m *model, mesh pde.Mesh) {
	if c.weight != 0 {
		m.rescale(mesh.Volumes(), c.weight)
	}
}

// inverseCost is the weight that gives the cost of the controls a Hessian of I, in rescaled variables.
const inverseCost = 1e4

// A preconditioner's options have @ in place of their prefix.
type preconditioner struct{ name, options string }

const (
	// GAMG's default smoother takes two steps of Chebyshev.
	gamg      = "-@pc_type gamg -@pc_gamg_reuse_interpolation"
	lightGAMG = gamg + " -@mg_levels_ksp_type richardson -@mg_levels_ksp_max_it 1 -@mg_levels_pc_type sor"

	// As hypre's manual advises in three dimensions.
	boomerAMG = "-@pc_type hypre -@pc_hypre_boomeramg_coarsen_type HMIS -@pc_hypre_boomeramg_interp_type ext+i -@pc_hypre_boomeramg_P_max 4 -@pc_hypre_boomeramg_agg_nl 1"
)

var preconditioners = []preconditioner{
	{"ICC", "-@pc_type icc"},
	{"Jacobi", "-@pc_type jacobi"},
	{"GAMG", gamg},
	{"GAMG with SOR", lightGAMG},
	{"BoomerAMG", boomerAMG},
}

func prefixed(options, prefix string) string { return strings.ReplaceAll(options, "@", prefix) }

// newton returns a method with a Hessian, whose linear solves end at the given relative tolerance.
func newton(method string, pc preconditioner, forcing float64) candidate {
	prefix := ""
	if strings.HasPrefix(method, "bn") {
		prefix = "tao_bnk_"
	}
	return candidate{
		name:    fmt.Sprintf("%s, %s, CG to %g", method, pc.name, forcing),
		options: prefixed(fmt.Sprintf("-tao_type %s %s -@ksp_rtol %g", method, pc.options, forcing), prefix),
	}
}

// quasiNewton returns a limited-memory method. The scaling is that of its first matrix.
func quasiNewton(method, scaling string, pairs int) candidate {
	prefix := "tao_" + method + "_"
	return candidate{
		name:    fmt.Sprintf("%s, %d pairs, H0 %s", method, pairs, scaling),
		options: prefixed(fmt.Sprintf("-tao_type %s -@mat_lmvm_hist_size %d -@mat_lmvm_scale_type %s", method, pairs, scaling), prefix),
	}
}

// rankOne returns a method that takes Krylov steps on a limited-memory SR1 matrix.
func rankOne(method string, pairs int) candidate {
	return plain(method).with(fmt.Sprintf("%d pairs", pairs), fmt.Sprintf("-tao_bqnk_mat_lmvm_hist_size %d", pairs))
}

func plain(method string) candidate { return candidate{name: method, options: "-tao_type " + method} }

func (c candidate) with(name, options string) candidate {
	c.name += ", " + name
	c.options += " " + options
	return c
}

func (c candidate) rescaled(weight float64) candidate {
	c.name += fmt.Sprintf(", rescaled, f × %g", weight)
	c.weight = weight
	return c
}

func (c candidate) withStates(tolerance float64) candidate {
	c.name += fmt.Sprintf("; states to %g", tolerance)
	c.stateTolerance = tolerance
	return c
}

func obstacleCandidates(quadratic bool) []candidate {
	methods := []string{"tron", "bnls", "bntr", "bntl"}
	if quadratic {
		methods = append(methods, "gpcg", "bqpip")
	}
	var all []candidate
	for _, method := range methods {
		for _, pc := range preconditioners {
			for _, forcing := range []float64{0.1, 0.01, 1e-5} {
				all = append(all, newton(method, pc, forcing))
			}
		}
	}
	for _, method := range []string{"blmvm", "bqnls"} {
		all = append(all, plain(method), quasiNewton(method, "scalar", 2), quasiNewton(method, "scalar", 5))
	}
	return append(all, plain("bncg"))
}

func gradientCandidates() []candidate {
	all := []candidate{plain("blmvm"), plain("bqnls")}
	for _, weight := range []float64{inverseCost, 1} {
		for _, method := range []string{"blmvm", "bqnls"} {
			for _, scaling := range []string{"scalar", "diagonal", "none"} {
				for _, pairs := range []int{5, 30} {
					all = append(all, quasiNewton(method, scaling, pairs).rescaled(weight))
				}
			}
		}
		for _, method := range []string{"bqnkls", "bqnktr", "bqnktl"} {
			all = append(all, rankOne(method, 5).rescaled(weight), rankOne(method, 30).rescaled(weight))
		}
		all = append(all, plain("bncg").rescaled(weight))
	}
	return all
}

// productCandidates need no preconditioner, as the rescaled Hessian is I plus a compact operator.
func productCandidates() []candidate {
	var all []candidate
	for _, method := range []string{"tron", "bnls", "bntr", "bntl"} {
		for _, forcing := range []float64{0.3, 0.1, 0.01} {
			all = append(all, newton(method, preconditioner{"products", "-@pc_type none"}, forcing).rescaled(inverseCost))
		}
	}
	return all
}

func simulationCandidates() []candidate {
	var all []candidate
	for _, c := range slices.Concat(gradientCandidates(), productCandidates()) {
		all = append(all, c.withStates(0.1), c.withStates(1e-2), c.withStates(1e-6))
	}
	return all
}

func controlCandidates() []candidate {
	methods := []candidate{
		quasiNewton("blmvm", "scalar", 30).rescaled(inverseCost),
		quasiNewton("bqnls", "scalar", 30).rescaled(inverseCost),
		quasiNewton("bqnls", "scalar", 5).rescaled(1),
		rankOne("bqnkls", 5).rescaled(inverseCost),
		rankOne("bqnktr", 5).rescaled(inverseCost),
	}
	var all []candidate
	for _, method := range slices.Concat(methods, productCandidates()) {
		for _, pc := range preconditioners {
			for _, tolerance := range []float64{1e-2, 1e-3, 1e-5} {
				c := method.withStates(tolerance)
				c.name += " by " + pc.name
				c.productTolerance = 1e-2
				c.stateOptions = prefixed(pc.options+" -@ksp_reuse_preconditioner", "state_")
				all = append(all, c)
			}
		}
	}
	almm := plain("almm")
	pdipm := plain("pdipm").with("UMFPACK", "-ksp_type preonly -ksp_error_if_not_converged -pc_type lu -pc_factor_mat_solver_type umfpack")
	almm.fullSpace, pdipm.fullSpace = true, true
	return append(all, almm, pdipm)
}

// The shortlists have the candidates that came first, or nearly, in runs with -all and -match.
var (
	obstacleShortlist = []string{
		"blmvm, 5 pairs, H0 scalar",
		"tron, Jacobi, CG to 0.1",
		"bnls, ICC, CG to 0.1",
		"gpcg, ICC, CG to 0.1",
		"gpcg, Jacobi, CG to 0.1",
	}
	controlShortlist = []string{
		"bqnkls, 5 pairs, rescaled, f × 10000; states to 0.01 by ICC",
		"bqnkls, 5 pairs, rescaled, f × 10000; states to 0.01 by BoomerAMG",
		"bqnls, 5 pairs, H0 scalar, rescaled, f × 1; states to 0.01 by ICC",
	}
	gradientShortlist = []string{
		"bqnls, 30 pairs, H0 scalar, rescaled, f × 1",
		"bqnkls, 5 pairs, rescaled, f × 10000",
	}
	simulationShortlist = []string{
		"bqnls, 5 pairs, H0 scalar, rescaled, f × 1; states to 0.01",
		"bqnkls, 5 pairs, rescaled, f × 10000; states to 0.1",
		"bqnkls, 5 pairs, rescaled, f × 10000; states to 0.01",
		"bqnktl, 5 pairs, rescaled, f × 10000; states to 0.1",
	}
)
