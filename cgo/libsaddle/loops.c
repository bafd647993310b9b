//go:build cgo

/* The functions that take a callback. Their loop is in C so that no Go frame is on the stack while it runs. */
#include "_cgo_export.h"

/* Answers the requests of a job, if it has started, and returns its outcome. */
static int serve(saddle_solver *solver, int started, saddle_callback callback, void *data) {
	saddle_request request;
	int answer = SADDLE_DONE;
	if (started < 0) return started;
	for (;;) {
		int outcome = saddle_next(solver, &request, answer);
		if (outcome < 0 || request.task == 0) return outcome;
		answer = callback ? callback(&request, data) : SADDLE_UNDEFINED;
	}
}

int saddle_solve(saddle_solver *solver, const double *x0, saddle_callback callback, void *data) {
	if (!callback) return libsaddle_refuse_callback(solver);
	return serve(solver, saddle_start(solver, x0), callback, data);
}

int saddle_check_derivatives(saddle_solver *solver, const double *x, saddle_callback callback, void *data) {
	if (!callback) return libsaddle_refuse_callback(solver);
	return serve(solver, libsaddle_start_check(solver, x), callback, data);
}

int saddle_forward(saddle_solver *solver, const double *parameters, const double *bounds, const double *limits,
                   double *f, double *x, double *y, double *z, saddle_callback callback, void *data) {
	if (!callback) return libsaddle_refuse_callback(solver);
	return serve(solver, libsaddle_start_forward(solver, parameters, bounds, limits, f, x, y, z), callback, data);
}

int saddle_adjoint(saddle_solver *solver, double f, const double *x, const double *y, const double *z,
                   double *parameters, double *bounds, double *limits, saddle_callback callback, void *data) {
	if (!callback) return libsaddle_refuse_callback(solver);
	return serve(solver, libsaddle_start_adjoint(solver, f, x, y, z, parameters, bounds, limits), callback, data);
}

int saddle_standard_errors(saddle_solver *solver, int count, const int *list, int base, double variance, double *errors,
                           saddle_callback callback, void *data) {
	return serve(solver, libsaddle_start_covariance(solver, count, list, base, variance, errors, 0), callback, data);
}

int saddle_covariance(saddle_solver *solver, int count, const int *list, int base, double variance, double *covariance,
                      saddle_callback callback, void *data) {
	return serve(solver, libsaddle_start_covariance(solver, count, list, base, variance, covariance, 1), callback, data);
}

int saddle_set_log(saddle_solver *solver, saddle_logger logger, void *data) {
	int code = libsaddle_set_logging(solver, logger != NULL);
	if (code == 0) {
		solver->logger = logger;
		solver->log_data = data;
	}
	return code;
}

void libsaddle_log(saddle_solver *solver, const char *line, int length) { solver->logger(line, length, solver->log_data); }
