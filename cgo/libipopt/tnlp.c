//go:build cgo

/* The functions of SaddleTNLP.h. The library is linked so that its own definitions bind first. */
#include "_cgo_export.h"

static int set_linear(ipopt_problem *problem, const int *flags) { VISIT(int, HOST_BRIEF, 0, set_linear_rows(problem, (int *)flags)); }

static saddle_tnlp *create(int n, double *x_L, double *x_U, int m, double *g_L, double *g_U, int jacobian_count, int hessian_count, int base,
                           const int *linear, const saddle_tnlp_callbacks *with) {
	ipopt_problem *problem = CreateIpoptProblem(n, x_L, x_U, m, g_L, g_U, jacobian_count, hessian_count, base,
	                                            with->objective, with->constraints, with->gradient, with->jacobian, with->hessian);
	if (!problem) return NULL;
	problem->intermediate = with->intermediate;
	problem->log = with->log;
	if (linear) set_linear(problem, linear);
	return problem;
}

/* After a fork every option passes, and the solve then says what is wrong. */
static int check(const char *name, const char *value) { VISIT(int, HOST_BRIEF, 1, check_option(name, value)); }

static void stop(ipopt_problem *problem) { problem->stopped = 1; }

static int summary(ipopt_problem *problem, saddle_tnlp_summary *out) { VISIT(int, HOST_BRIEF, 0, get_summary(problem, out)); }

const saddle_tnlp_functions *saddle_tnlp_library(void) {
	static const saddle_tnlp_functions functions = {
		create, FreeIpoptProblem, check, AddIpoptStrOption, SetIpoptProblemScaling, IpoptSolve, stop,
		GetIpoptCurrentIterate, GetIpoptCurrentViolations, summary,
	};
	return &functions;
}
