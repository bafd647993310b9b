//go:build cgo

#include "saddle.h"

/* This loop is in C so that no Go frame is on the stack during a callback. */
int saddle_solve(saddle_solver *solver, const double *x0, saddle_callback callback, void *data) {
	saddle_request request;
	int status = saddle_start(solver, x0), answer = SADDLE_DONE;
	while (status == SADDLE_UNFINISHED && (status = saddle_next(solver, &request, answer)) == SADDLE_UNFINISHED)
		answer = callback ? callback(&request, data) : SADDLE_STOP;
	return status;
}
