//go:build cgo

/* Everything that calls the user's function pointers. They run in the state that the program left the thread in. */
#include <stdio.h>

#include "_cgo_export.h"

#define CALL_USER(call)                                   \
	host_visit *visit = libsaddle_host_suspend();     \
	int done = call;                                  \
	libsaddle_host_resume(visit);                     \
	return done

int call_objective(ipopt_call *call, double *x, int new_x, double *f) {
	ipopt_problem *p = call->problem;
	CALL_USER(p->objective(p->n, x, new_x, f, call->data));
}

int call_gradient(ipopt_call *call, double *x, int new_x, double *gradient) {
	ipopt_problem *p = call->problem;
	CALL_USER(p->gradient(p->n, x, new_x, gradient, call->data));
}

int call_constraints(ipopt_call *call, double *x, int new_x, double *g) {
	ipopt_problem *p = call->problem;
	CALL_USER(p->constraints(p->n, x, new_x, p->m, g, call->data));
}

int call_jacobian(ipopt_call *call, double *x, int new_x, int *rows, int *cols, double *values) {
	ipopt_problem *p = call->problem;
	CALL_USER(p->jacobian(p->n, x, new_x, p->m, p->jacobian_count, rows, cols, values, call->data));
}

int call_hessian(ipopt_call *call, double *x, int new_x, double sigma, double *lambda, int new_lambda, int *rows, int *cols, double *values) {
	ipopt_problem *p = call->problem;
	CALL_USER(p->hessian(p->n, x, new_x, sigma, p->m, lambda, new_lambda, p->hessian_count, rows, cols, values, call->data));
}

int call_intermediate(ipopt_call *call, int mode, int iteration, double f, double inf_pr, double inf_du, double mu, double step_norm,
                      double regularization, double alpha_du, double alpha_pr, int trials) {
	intermediate_cb callback = call->problem->intermediate;
	if (!callback) return 1;
	CALL_USER(callback(mode, iteration, f, inf_pr, inf_du, mu, step_norm, regularization, alpha_du, alpha_pr, trials, call->data));
}

void call_log(ipopt_call *call, int level, const char *text, size_t length) {
	host_visit *visit = libsaddle_host_suspend();
	call->problem->log(level, text, length, call->data);
	libsaddle_host_resume(visit);
}

void write_stdout(const char *text, size_t length) {
	fwrite(text, 1, length, stdout);
	fflush(stdout);
}
