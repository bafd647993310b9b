//go:build peers

package main

import (
	"github.com/saddleopt/saddle/bench/internal/design"
	"github.com/saddleopt/saddle/bench/internal/fitting"
	"github.com/saddleopt/saddle/bench/internal/linear"
	"github.com/saddleopt/saddle/bench/internal/matrixfree"
	"github.com/saddleopt/saddle/bench/internal/reading"
)

func peerBenchmarks() []benchmark {
	return []benchmark{
		{"ceres", "[M [decays|survey]]  two sparse fits with M residuals beside Ceres; 1e6 by default", fitting.BesideCeres},
		{"mumps", " refactorisation and solve beside MUMPS", linear.BesideMUMPS},
		{"cholmod", "[FILE.nl ...]  the matrices of power-flow solves beside CHOLMOD's simplicial LDLᵀ", linear.BesideCHOLMOD},
		{"metis", "[SIDE]  the fill of a 3-D Laplacian beside CHOLMOD with METIS", linear.BesideMETIS},
		{"asl", "[FILE.nl ...]  reading and evaluation beside the AMPL Solver Library", reading.BesideASL},
		{"lbfgsb", "[N]  the time in an iteration beside L-BFGS-B 3.0 and gonum's L-BFGS", matrixfree.LBFGSBSpeed},
		{"lbfgsb-models", "FILE.nl ...  lbfgsb beside L-BFGS-B 3.0 on the models without general constraints", matrixfree.LBFGSBModels},
		{"nlopt", " simulations on design problems beside NLopt's MMA and SLSQP", design.BesideNLopt},
	}
}
