/* Problem 71 of Hock and Schittkowski, with sparse derivatives, and then a warm re-solve.
 *
 *     cc hs71.c $(pkg-config --cflags --libs saddle) -lm */
#include <math.h>
#include <saddle.h>
#include <stdio.h>

static int evaluate(const saddle_request *r, void *calls) {
	const double *x = r->x, *y = r->y;
	double *out = r->out, sum = x[0] + x[1] + x[2], product = x[0] * x[1] * x[2] * x[3];
	++*(int *)calls;
	switch (r->task) {
	case SADDLE_FUNC:
		out[0] = x[0] * x[3] * sum + x[2];
		break;
	case SADDLE_GRAD:
		out[0] = x[3] * (sum + x[0]), out[1] = x[0] * x[3], out[2] = out[1] + 1, out[3] = x[0] * sum;
		break;
	case SADDLE_CONS:
		out[0] = product, out[1] = x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + x[3] * x[3];
		break;
	case SADDLE_JAC:
		for (int j = 0; j < 4; j++) out[j] = product / x[j], out[4 + j] = 2 * x[j];
		break;
	case SADDLE_HESS:
		for (int i = 0, k = 0; i < 4; i++)
			for (int j = 0; j <= i; j++) out[k++] = i == j ? 2 * y[1] : y[0] * product / (x[i] * x[j]);
		out[0] += r->sigma * 2 * x[3], out[1] += r->sigma * x[3], out[3] += r->sigma * x[3];
		out[6] += r->sigma * (sum + x[0]), out[7] += r->sigma * x[0], out[8] += r->sigma * x[0];
	}
	return SADDLE_DONE;
}

int main(void) {
	double x[] = {1, 5, 5, 1}, lower[] = {1, 1, 1, 1}, upper[] = {5, 5, 5, 5}, cl[] = {25, 40}, cu[] = {INFINITY, 40}, f, y[2], after;
	int rows[] = {0, 0, 0, 0, 1, 1, 1, 1}, cols[] = {0, 1, 2, 3, 0, 1, 2, 3}, calls = 0;
	saddle_solver *s = saddle_create(4, 2, SADDLE_FUNC | SADDLE_GRAD | SADDLE_CONS | SADDLE_JAC | SADDLE_HESS);
	if (saddle_set_bounds(s, lower, upper) || saddle_set_limits(s, cl, cu) || saddle_set_jacobian_pattern(s, 8, rows, cols, 0) ||
	    saddle_set_option(s, "tol", "1e-8") || saddle_solve(s, x, evaluate, &calls) != SADDLE_OPTIMAL) {
		fprintf(stderr, "%s\n", saddle_message(s));
		return 1;
	}
	saddle_get_result(s, &f, x, NULL, y, NULL);
	int cold = saddle_get_iterations(s);
	printf("f = %.7f after %d iterations and %d calls\n", f, cold, calls);

	cl[0] += 0.01;
	saddle_set_limits(s, cl, cu);
	int status = saddle_solve(s, NULL, evaluate, &calls), warm = saddle_get_iterations(s);
	saddle_get_result(s, &after, NULL, NULL, NULL, NULL);
	printf("f = %.7f after %d more; the multiplier predicts %.7f\n", after, warm, f - 0.01 * y[0]);
	saddle_free(s);
	return !(status == SADDLE_OPTIMAL && fabs(f - 17.0140173) < 1e-6 && fabs(after - f + 0.01 * y[0]) < 1e-5 && warm < cold);
}
