//go:build cgo

/* Everything that holds or calls the user's function pointers. */
#include <stdio.h>

#include "_cgo_export.h"
#include "IpoptConfig.h"

ipopt_problem *CreateIpoptProblem(int n, double *x_L, double *x_U, int m, double *g_L, double *g_U, int jacobian_count, int hessian_count, int base,
                                  objective_cb objective, constraints_cb constraints, objective_cb gradient, jacobian_cb jacobian, hessian_cb hessian) {
	if (n < 1 || m < 0 || hessian_count < 0 || !x_L || !x_U || !objective || !gradient) return NULL;
	if (m == 0 ? jacobian_count != 0 : jacobian_count < 1 || !g_L || !g_U || !constraints || !jacobian) return NULL;
	ipopt_problem *problem = malloc(sizeof *problem);
	if (!problem) return NULL;
	*problem = (ipopt_problem){
		.handle = new_problem(n, x_L, x_U, m, g_L, g_U),
		.n = n, .m = m, .jacobian_count = jacobian_count, .hessian_count = hessian_count, .base = base,
		.objective = objective, .gradient = gradient, .constraints = constraints, .jacobian = jacobian, .hessian = hessian,
	};
	return problem;
}

bool_out SetIntermediateCallback(ipopt_problem *problem, intermediate_cb callback) {
	if (problem) problem->intermediate = callback;
	return problem != NULL;
}

int IpoptSolve(ipopt_problem *problem, double *x, double *g, double *f, double *lambda, double *z_L, double *z_U, void *data) {
	ipopt_call call = {problem, data, x, g, f, lambda, z_L, z_U};
	return problem ? solve_problem(&call) : Invalid_Problem_Definition;
}

void GetIpoptVersion(int *major, int *minor, int *release) {
	if (major) *major = IPOPT_VERSION_MAJOR;
	if (minor) *minor = IPOPT_VERSION_MINOR;
	if (release) *release = IPOPT_VERSION_RELEASE;
}

int call_objective(ipopt_call *call, double *x, int new_x, double *f) {
	ipopt_problem *p = call->problem;
	return p->objective(p->n, x, new_x, f, call->data);
}

int call_gradient(ipopt_call *call, double *x, int new_x, double *gradient) {
	ipopt_problem *p = call->problem;
	return p->gradient(p->n, x, new_x, gradient, call->data);
}

int call_constraints(ipopt_call *call, double *x, int new_x, double *g) {
	ipopt_problem *p = call->problem;
	return p->constraints(p->n, x, new_x, p->m, g, call->data);
}

int call_jacobian(ipopt_call *call, double *x, int new_x, int *rows, int *cols, double *values) {
	ipopt_problem *p = call->problem;
	return p->jacobian(p->n, x, new_x, p->m, p->jacobian_count, rows, cols, values, call->data);
}

int call_hessian(ipopt_call *call, double *x, int new_x, double sigma, double *lambda, int new_lambda, int *rows, int *cols, double *values) {
	ipopt_problem *p = call->problem;
	return p->hessian(p->n, x, new_x, sigma, p->m, lambda, new_lambda, p->hessian_count, rows, cols, values, call->data);
}

int call_intermediate(ipopt_call *call, int mode, int iteration, double f, double inf_pr, double inf_du, double mu, double step_norm,
                      double regularization, double alpha_du, double alpha_pr, int trials) {
	intermediate_cb callback = call->problem->intermediate;
	return !callback || callback(mode, iteration, f, inf_pr, inf_du, mu, step_norm, regularization, alpha_du, alpha_pr, trials, call->data);
}

void write_stdout(const char *text, size_t length) {
	fwrite(text, 1, length, stdout);
	fflush(stdout);
}
