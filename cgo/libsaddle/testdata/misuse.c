/* Mistakes, failing callbacks, products and threads, against the installed library. */
#include <pthread.h>
#include <saddle.h>
#include <string.h>

#include "check.h"

/* x0 - log x0 + x1², with x0 + x1 = 1, is least at (1, 0). It is given by products. */
static int evaluate(const saddle_request *r, void *calls_left) {
	const double *x = r->x;
	if (calls_left && --*(int *)calls_left < 0) return SADDLE_STOP;
	if (x[0] <= 0) return SADDLE_UNDEFINED;
	switch (r->task) {
	case SADDLE_FUNC: r->out[0] = x[0] - log(x[0]) + x[1] * x[1]; break;
	case SADDLE_GRAD: r->out[0] = 1 - 1 / x[0], r->out[1] = 2 * x[1]; break;
	case SADDLE_CONS: r->out[0] = x[0] + x[1]; break;
	case SADDLE_JAC_PROD: r->out[0] = r->v[0] + r->v[1]; break;
	case SADDLE_JAC_TRANS_PROD: r->out[0] = r->out[1] = r->v[0]; break;
	case SADDLE_HESS_PROD: r->out[0] = r->sigma * r->v[0] / (x[0] * x[0]), r->out[1] = 2 * r->sigma * r->v[1]; break;
	}
	return SADDLE_DONE;
}

static int nowhere(const saddle_request *r, void *unused) { return (void)r, (void)unused, SADDLE_UNDEFINED; }

static saddle_solver *create(void) {
	double one = 1;
	saddle_solver *s = saddle_create(2, 1, SADDLE_FUNC | SADDLE_GRAD | SADDLE_CONS | SADDLE_JAC_PROD | SADDLE_JAC_TRANS_PROD | SADDLE_HESS_PROD);
	CHECK(saddle_set_limits(s, &one, &one) == 0 && saddle_set_option(s, "method", "auglag") == 0);
	return s;
}

static void *solve(void *unused) {
	for (int round = 0; round < 20; round++) {
		double x[] = {30, 20};
		saddle_solver *s = create();
		CHECK(saddle_solve(s, x, evaluate, NULL) == SADDLE_OPTIMAL && saddle_get_result(s, NULL, x, NULL, NULL, NULL) == 0);
		CHECK(fabs(x[0] - 1) < 1e-5 && fabs(x[1]) < 1e-5);
		saddle_free(s);
	}
	return unused;
}

/* A factor must be a size, and a good one changes no result. */
static void scale(void) {
	double x[] = {30, 20}, variables[] = {0.25, 0}, constraints[] = {8}, value;
	saddle_solver *s = create();
	CHECK(saddle_set_scaling(s, 4, variables, constraints) == 0 && saddle_solve(s, x, evaluate, NULL) == SADDLE_OPTIMAL);
	CHECK(saddle_get_result(s, &value, x, NULL, NULL, NULL) == 0 && fabs(value - 1) < 1e-5 && fabs(x[0] - 1) < 1e-5);
	variables[1] = -1;
	CHECK(saddle_set_scaling(s, 0, variables, NULL) == SADDLE_ERROR || saddle_solve(s, x, evaluate, NULL) == SADDLE_ERROR);
	CHECK(strstr(saddle_message(s), "variable 1"));
	saddle_free(s);
}

/* What is missing is named. */
static void omit(void) {
	double x[] = {30, 20};
	saddle_solver *s = saddle_create(2, 1, SADDLE_FUNC | SADDLE_CONS);
	CHECK(saddle_solve(s, x, evaluate, NULL) == SADDLE_ERROR && strstr(saddle_message(s), "saddle_set_limits"));
	CHECK(saddle_start(s, x) == SADDLE_ERROR && strstr(saddle_message(s), "saddle_set_limits"));
	CHECK(saddle_set_limits(s, NULL, NULL) == 0 && saddle_solve(s, x, evaluate, NULL) == SADDLE_OPTIMAL); /* no limits, on purpose */
	CHECK(saddle_solve(s, x, NULL, NULL) == SADDLE_ERROR && strstr(saddle_message(s), "callback is NULL"));
	CHECK(saddle_check_derivatives(s, x, NULL, NULL) == SADDLE_ERROR && strstr(saddle_message(s), "callback is NULL"));
	CHECK(saddle_forward(s, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL) == SADDLE_ERROR && strstr(saddle_message(s), "callback is NULL"));
	CHECK(saddle_adjoint(s, 1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL) == SADDLE_ERROR && strstr(saddle_message(s), "callback is NULL"));
	CHECK(saddle_check_derivatives(s, NULL, evaluate, NULL) == SADDLE_ERROR && strstr(saddle_message(s), "point is NULL"));
	CHECK(saddle_set_start(s, NULL, NULL, NULL) == SADDLE_ERROR && saddle_set_parameters(s, 1, NULL) == SADDLE_ERROR);
	CHECK(saddle_set_linear(s, 1, 0, NULL, NULL, NULL, 0, NULL, NULL) == SADDLE_ERROR && strstr(saddle_message(s), "no limits"));
	CHECK(saddle_set_names(s, (const char *[]){"a", NULL}, NULL) == SADDLE_ERROR && strstr(saddle_message(s), "ends after 1"));
	CHECK(saddle_set_equations(s, 0) == SADDLE_ERROR && strstr(saddle_message(s), "square"));
	CHECK(isnan(saddle_get_number(s, "feasible")) && strstr(saddle_message(s), "feasibility"));
	CHECK(isnan(saddle_get_number(NULL, "gap")) && saddle_set_log(NULL, NULL, NULL) == SADDLE_ERROR && saddle_solve(NULL, x, NULL, NULL) == SADDLE_ERROR);
	saddle_free(s);
	s = saddle_create(2, 2, SADDLE_CONS);
	CHECK(saddle_set_limits(s, x, x) == 0 && saddle_solve(s, x, evaluate, NULL) == SADDLE_ERROR && strstr(saddle_message(s), "saddle_set_equations"));
	saddle_free(s);
}

int main(void) {
	scale();
	omit();
	pthread_t threads[8];
	for (int i = 0; i < 8; i++) CHECK(pthread_create(&threads[i], NULL, solve, NULL) == 0);
	for (int i = 0; i < 8; i++) pthread_join(threads[i], NULL);

	saddle_solver *s = create();
	saddle_request r;
	double x[] = {30, 20}, outside[] = {-1, 0};
	int index = 2, calls_left = 12;
	CHECK(!saddle_create(-1, 0, 0) && saddle_start(NULL, x) == SADDLE_ERROR && strstr(saddle_message(NULL), "NULL"));
	CHECK(saddle_set_option(s, "toll", "1") == SADDLE_ERROR && strstr(saddle_message(s), "nearest is tol"));
	CHECK(saddle_set_option(s, "method", "none") == SADDLE_ERROR && saddle_set_option(s, NULL, NULL) == SADDLE_ERROR);
	CHECK(saddle_set_jacobian_pattern(s, 1, &index, &index, 1) == SADDLE_ERROR && strstr(saddle_message(s), "(2, 2)"));
	CHECK(saddle_set_hessian_pattern(s, 1, NULL, NULL, 0) == SADDLE_ERROR);
	CHECK(saddle_next(s, &r, SADDLE_DONE) == SADDLE_ERROR && saddle_get_iterations(s) == SADDLE_ERROR);
	CHECK(saddle_solve(s, NULL, evaluate, NULL) == SADDLE_ERROR);
	CHECK(saddle_solve(s, outside, evaluate, NULL) == SADDLE_OPTIMAL && strstr(saddle_message(s), "start was moved"));
	CHECK(saddle_solve(s, x, nowhere, NULL) == SADDLE_ERROR && strstr(saddle_message(s), "starting point"));
	CHECK(saddle_solve(s, x, evaluate, &calls_left) == SADDLE_STOPPED && saddle_get_result(s, NULL, x, NULL, NULL, NULL) == 0);
	CHECK(saddle_set_option(s, "max_iter", "1") == 0 && saddle_solve(s, x, evaluate, NULL) == SADDLE_ITERATION_LIMIT);
	CHECK(saddle_start(s, x) == 0 && saddle_next(s, &r, SADDLE_DONE) == SADDLE_UNFINISHED && saddle_set_bounds(s, x, NULL) == SADDLE_ERROR);
	saddle_free(s); /* in the middle of a solve */
	saddle_free(NULL);
	return 0;
}
