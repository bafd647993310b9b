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

static int refuse_callback(saddle_solver *solver) { BRIEFLY(libsaddle_refuse_callback(solver)); }

int saddle_solve(saddle_solver *solver, const double *x0, saddle_callback callback, void *data) {
	if (!callback) return refuse_callback(solver);
	return serve(solver, saddle_start(solver, x0), callback, data);
}

static int start_check(saddle_solver *solver, const double *x) { BRIEFLY(libsaddle_start_check(solver, x)); }

int saddle_check_derivatives(saddle_solver *solver, const double *x, saddle_callback callback, void *data) {
	if (!callback) return refuse_callback(solver);
	return serve(solver, start_check(solver, x), callback, data);
}

static int start_forward(saddle_solver *solver, const double *parameters, const double *bounds, const double *limits,
                         double *f, double *x, double *y, double *z) {
	BRIEFLY(libsaddle_start_forward(solver, parameters, bounds, limits, f, x, y, z));
}

int saddle_forward(saddle_solver *solver, const double *parameters, const double *bounds, const double *limits,
                   double *f, double *x, double *y, double *z, saddle_callback callback, void *data) {
	if (!callback) return refuse_callback(solver);
	return serve(solver, start_forward(solver, parameters, bounds, limits, f, x, y, z), callback, data);
}

static int start_adjoint(saddle_solver *solver, double f, const double *x, const double *y, const double *z,
                         double *parameters, double *bounds, double *limits) {
	BRIEFLY(libsaddle_start_adjoint(solver, f, x, y, z, parameters, bounds, limits));
}

int saddle_adjoint(saddle_solver *solver, double f, const double *x, const double *y, const double *z,
                   double *parameters, double *bounds, double *limits, saddle_callback callback, void *data) {
	if (!callback) return refuse_callback(solver);
	return serve(solver, start_adjoint(solver, f, x, y, z, parameters, bounds, limits), callback, data);
}

static int start_covariance(saddle_solver *solver, int count, const int *list, int base, double variance, double *out, int whole) {
	BRIEFLY(libsaddle_start_covariance(solver, count, list, base, variance, out, whole));
}

int saddle_standard_errors(saddle_solver *solver, int count, const int *list, int base, double variance, double *errors,
                           saddle_callback callback, void *data) {
	return serve(solver, start_covariance(solver, count, list, base, variance, errors, 0), callback, data);
}

int saddle_covariance(saddle_solver *solver, int count, const int *list, int base, double variance, double *covariance,
                      saddle_callback callback, void *data) {
	return serve(solver, start_covariance(solver, count, list, base, variance, covariance, 1), callback, data);
}

static int set_logging(saddle_solver *solver, int on) { BRIEFLY(libsaddle_set_logging(solver, on)); }

int saddle_set_log(saddle_solver *solver, saddle_logger logger, void *data) {
	int code = set_logging(solver, logger != NULL);
	if (code == 0) {
		solver->logger = logger;
		solver->log_data = data;
	}
	return code;
}

void libsaddle_log(saddle_solver *solver, const char *line, int length) {
	host_visit *visit = libsaddle_host_suspend();
	solver->logger(line, length, solver->log_data);
	libsaddle_host_resume(visit);
}
