//go:build peers

package main

func peerBenchmarks() []benchmark {
	return []benchmark{
		{"ipopt", "[FOLDER]  the scalable problems beside Ipopt; draws speed.png in the folder", besideIpopt},
		{"million", "[N]  the memory for 2-D control with N variables, beside Ipopt; 1e6 by default", million},
		{"growth", "[N]  time and memory from .nl to solution, for chains of N and 10 N variables", growth},
		{"ceres", "[M [decays|survey]]  two sparse fits with M residuals beside Ceres; 1e6 by default", besideCeres},
		{"mumps", " refactorisation and solve beside MUMPS", besideMUMPS},
		{"metis", "[SIDE]  the fill of a 3-D Laplacian beside CHOLMOD with METIS", besideMETIS},
		{"asl", "[FILE.nl ...]  reading and evaluation beside the AMPL Solver Library", besideASL},
		{"lbfgsb", "[N]  the time in an iteration beside L-BFGS-B 3.0 and gonum's L-BFGS", lbfgsbSpeed},
		{"lbfgsb-models", "FILE.nl ...  lbfgsb beside L-BFGS-B 3.0 on the models without general constraints", lbfgsbModels},
		{"trial", "PROBLEM N SETTING ITERATIONS  one solve; the others run it as a child", runTrial},
	}
}
