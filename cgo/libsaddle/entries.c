//go:build cgo

/* The functions of saddle.h that lead straight into Go. Each is a visit: see host.h. */
#include <math.h>

#include "_cgo_export.h"

saddle_solver *saddle_create(int n, int m, int offers) {
	VISIT(saddle_solver *, HOST_BRIEF, NULL, libsaddle_create(n, m, offers));
}

void saddle_free(saddle_solver *solver) {
	host_visit visit;
	int entered = libsaddle_host_enter(&visit, HOST_BRIEF);
	if (!entered) return;
	libsaddle_free(solver);
	libsaddle_host_leave(&visit);
}

const char *saddle_message(saddle_solver *solver) {
	if (libsaddle_host_is_forked()) return HOST_FORK_MESSAGE;
	return solver ? solver->message : "the solver is NULL";
}

int saddle_next(saddle_solver *solver, saddle_request *request, int answer) {
	VISIT(int, HOST_CONTINUES_SOLVE, SADDLE_ERROR, libsaddle_next(solver, request, answer));
}

double saddle_get_number(saddle_solver *solver, const char *name) {
	VISIT(double, HOST_BRIEF, NAN, libsaddle_get_number(solver, name));
}

int saddle_set_bounds(saddle_solver *solver, const double *lower, const double *upper) {
	BRIEFLY(libsaddle_set_bounds(solver, lower, upper));
}

int saddle_set_limits(saddle_solver *solver, const double *lower, const double *upper) {
	BRIEFLY(libsaddle_set_limits(solver, lower, upper));
}

int saddle_set_linear(saddle_solver *solver, int height, int count, const int *rows, const int *cols, const double *values, int base, const double *lower, const double *upper) {
	BRIEFLY(libsaddle_set_linear(solver, height, count, rows, cols, values, base, lower, upper));
}

int saddle_set_affine(saddle_solver *solver, const int *flags) {
	BRIEFLY(libsaddle_set_affine(solver, flags));
}

int saddle_set_equations(saddle_solver *solver, int complementarity) {
	BRIEFLY(libsaddle_set_equations(solver, complementarity));
}

int saddle_set_names(saddle_solver *solver, const char *const *variables, const char *const *constraints) {
	BRIEFLY(libsaddle_set_names(solver, variables, constraints));
}

int saddle_set_parameters(saddle_solver *solver, int count, double *parameters) {
	BRIEFLY(libsaddle_set_parameters(solver, count, parameters));
}

int saddle_set_scaling(saddle_solver *solver, double objective, const double *variables, const double *constraints) {
	BRIEFLY(libsaddle_set_scaling(solver, objective, variables, constraints));
}

int saddle_set_noise(saddle_solver *solver, double objective, const double *constraints, const double *steps) {
	BRIEFLY(libsaddle_set_noise(solver, objective, constraints, steps));
}

int saddle_set_jacobian_pattern(saddle_solver *solver, int count, const int *rows, const int *cols, int base) {
	BRIEFLY(libsaddle_set_jacobian_pattern(solver, count, rows, cols, base));
}

int saddle_set_hessian_pattern(saddle_solver *solver, int count, const int *rows, const int *cols, int base) {
	BRIEFLY(libsaddle_set_hessian_pattern(solver, count, rows, cols, base));
}

int saddle_set_states(saddle_solver *solver, int count, const int *states, const int *equations, int base) {
	BRIEFLY(libsaddle_set_states(solver, count, states, equations, base));
}

int saddle_set_var_metric(saddle_solver *solver, int count, const int *rows, const int *cols, const double *values, int base) {
	BRIEFLY(libsaddle_set_var_metric(solver, count, rows, cols, values, base));
}

int saddle_set_cons_metric(saddle_solver *solver, int count, const int *rows, const int *cols, const double *values, int base) {
	BRIEFLY(libsaddle_set_cons_metric(solver, count, rows, cols, values, base));
}

int saddle_get_system(saddle_solver *solver, double *curvature, double *delta, double *dual) {
	BRIEFLY(libsaddle_get_system(solver, curvature, delta, dual));
}

int saddle_set_option(saddle_solver *solver, const char *name, const char *value) {
	BRIEFLY(libsaddle_set_option(solver, name, value));
}

int saddle_set_start(saddle_solver *solver, const double *x, const double *y, const double *z) {
	BRIEFLY(libsaddle_set_start(solver, x, y, z));
}

int saddle_start(saddle_solver *solver, const double *x0) {
	BRIEFLY(libsaddle_start(solver, x0));
}

int saddle_get_result(saddle_solver *solver, double *f, double *x, double *c, double *y, double *z) {
	BRIEFLY(libsaddle_get_result(solver, f, x, c, y, z));
}

int saddle_get_iterations(saddle_solver *solver) {
	BRIEFLY(libsaddle_get_iterations(solver));
}

int saddle_get_conflict(saddle_solver *solver, double *bound_moves, double *limit_moves) {
	BRIEFLY(libsaddle_get_conflict(solver, bound_moves, limit_moves));
}

int saddle_get_ray(saddle_solver *solver, double *rates) {
	BRIEFLY(libsaddle_get_ray(solver, rates));
}

int saddle_set_residuals(saddle_solver *solver, int count, int loss, double scale) {
	BRIEFLY(libsaddle_set_residuals(solver, count, loss, scale));
}

int saddle_set_residual_pattern(saddle_solver *solver, int count, const int *rows, const int *cols, int base) {
	BRIEFLY(libsaddle_set_residual_pattern(solver, count, rows, cols, base));
}

int saddle_get_fit(saddle_solver *solver, double *residuals, int *unidentifiable) {
	BRIEFLY(libsaddle_get_fit(solver, residuals, unidentifiable));
}

int saddle_add_block(saddle_solver *solver, int number, saddle_solver *block, const int *shared, const int *links, int base) {
	BRIEFLY(libsaddle_add_block(solver, number, block, shared, links, base));
}

int saddle_get_block(saddle_solver *solver) {
	BRIEFLY(libsaddle_get_block(solver));
}

int saddle_set_rank(saddle_solver *solver, int rank) {
	BRIEFLY(libsaddle_set_rank(solver, rank));
}
