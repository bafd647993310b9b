//go:build cgo

/* The functions of IpStdCInterface.h. Each that leads into Go is a visit: see host.h. */
#include <stdio.h>

#include "IpLinearSolvers.h"
#include "IpoptConfig.h"
#include "_cgo_export.h"

static int refuse_fork(int code) {
	puts("saddle: " HOST_FORK_MESSAGE);
	fflush(stdout);
	return code;
}

#define BRIEFLY(call) VISIT(bool_out, HOST_BRIEF, refuse_fork(0), call)

static uintptr_t new_handle(int n, double *x_L, double *x_U, int m, double *g_L, double *g_U) {
	VISIT(uintptr_t, HOST_BRIEF, refuse_fork(0), new_problem(n, x_L, x_U, m, g_L, g_U));
}

ipopt_problem *CreateIpoptProblem(int n, double *x_L, double *x_U, int m, double *g_L, double *g_U, int jacobian_count, int hessian_count, int base,
                                  objective_cb objective, constraints_cb constraints, objective_cb gradient, jacobian_cb jacobian, hessian_cb hessian) {
	if (n < 1 || m < 0 || hessian_count < 0 || !x_L || !x_U || !objective || !gradient) return NULL;
	if (m == 0 ? jacobian_count != 0 : jacobian_count < 1 || !g_L || !g_U || !constraints || !jacobian) return NULL;
	ipopt_problem *problem = malloc(sizeof *problem);
	if (!problem) return NULL;
	*problem = (ipopt_problem){
		.handle = new_handle(n, x_L, x_U, m, g_L, g_U),
		.n = n, .m = m, .jacobian_count = jacobian_count, .hessian_count = hessian_count, .base = base,
		.objective = objective, .gradient = gradient, .constraints = constraints, .jacobian = jacobian, .hessian = hessian,
	};
	if (problem->handle) return problem;
	free(problem);
	return NULL;
}

void FreeIpoptProblem(ipopt_problem *problem) {
	host_visit visit;
	int entered = libsaddle_host_enter(&visit, HOST_BRIEF);
	if (!entered) return;
	free_problem(problem);
	libsaddle_host_leave(&visit);
}

bool_out AddIpoptStrOption(ipopt_problem *problem, const char *name, const char *value) { BRIEFLY(add_text_option(problem, name, value)); }
bool_out AddIpoptNumOption(ipopt_problem *problem, const char *name, double value) { BRIEFLY(add_number_option(problem, name, value)); }
bool_out AddIpoptIntOption(ipopt_problem *problem, const char *name, int value) { BRIEFLY(add_integer_option(problem, name, value)); }
bool_out OpenIpoptOutputFile(ipopt_problem *problem, const char *path, int level) { BRIEFLY(open_output_file(problem, path, level)); }

bool_out SetIpoptProblemScaling(ipopt_problem *problem, double objective, double *variables, double *constraints) {
	BRIEFLY(set_scaling(problem, objective, variables, constraints));
}

bool_out SetIntermediateCallback(ipopt_problem *problem, intermediate_cb callback) {
	if (problem) problem->intermediate = callback;
	return problem != NULL;
}

int IpoptSolve(ipopt_problem *problem, double *x, double *g, double *f, double *lambda, double *z_L, double *z_U, void *data) {
	if (!problem) return Invalid_Problem_Definition;
	ipopt_call call = {problem, data, x, g, f, lambda, z_L, z_U};
	problem->stopped = 0;
	VISIT(int, HOST_BEGINS_SOLVE, refuse_fork(Unrecoverable_Exception), solve_problem(&call));
}

bool_out GetIpoptCurrentIterate(ipopt_problem *problem, bool_in scaled, int n, double *x, double *z_L, double *z_U, int m, double *g, double *lambda) {
	BRIEFLY(current_iterate(problem, scaled, n, x, z_L, z_U, m, g, lambda));
}

bool_out GetIpoptCurrentViolations(ipopt_problem *problem, bool_in scaled, int n, double *below, double *above, double *lower_products,
                                   double *upper_products, double *gradient, int m, double *violations, double *products) {
	BRIEFLY(current_violations(problem, scaled, n, below, above, lower_products, upper_products, gradient, m, violations, products));
}

void GetIpoptVersion(int *major, int *minor, int *release) {
	if (major) *major = IPOPT_VERSION_MAJOR;
	if (minor) *minor = IPOPT_VERSION_MINOR;
	if (release) *release = IPOPT_VERSION_RELEASE;
}

IpoptLinearSolver IpoptGetAvailableLinearSolvers(int built_in_only) {
	(void)built_in_only;
	return IPOPTLINEARSOLVER_MUMPS;
}
