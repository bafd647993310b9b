/* Fits the line a + b t to five points, by each form of its derivatives. The truth is from the normal equations by hand:
 * a = 1.4 and b = 0.8, the squares sum to 3.6, and the inverse of J'J is [0.6 -0.2; -0.2 0.1]. */
#include <saddle.h>
#include <string.h>

#include "check.h"

enum { POINTS = 5 };
static double data[POINTS] = {1, 3, 2, 5, 4};
static double slope_error = 0;

/* A third parameter, if there is one, only adds to a. The constraint is a b = 1. */
static int line(const saddle_request *q, void *parameters) {
	int n = *(int *)parameters;
	const double *x = q->x;
	double *out = q->out;
	if (q->task == SADDLE_CONS) out[0] = x[0] * x[1];
	if (q->task == SADDLE_RES_TRANS_PROD) out[0] = out[1] = 0;
	for (int t = 0; t < POINTS; t++) switch (q->task) {
		case SADDLE_RES: out[t] = x[0] + x[1] * t + (n > 2 ? x[2] : 0) - data[t]; break;
		case SADDLE_RES_JAC: out[2 * t] = 1, out[2 * t + 1] = t + slope_error; break;
		case SADDLE_RES_PROD: out[t] = q->v[0] + q->v[1] * t; break;
		case SADDLE_RES_TRANS_PROD: out[0] += q->v[t], out[1] += t * q->v[t]; break;
	}
	return SADDLE_DONE;
}

int main(void) {
	int two = 2, three = 3, flags[3], second = 2;
	double zero[3] = {0}, x[3], r[POINTS], errors[3], covariance[4];
	int forms[] = {0, SADDLE_RES_JAC, SADDLE_RES_PROD | SADDLE_RES_TRANS_PROD};
	for (int form = 0; form < 3; form++) {
		saddle_solver *s = saddle_create(2, 0, SADDLE_RES | forms[form]);
		CHECK(saddle_solve(s, zero, line, &two) == SADDLE_ERROR && strstr(saddle_message(s), "saddle_set_residuals"));
		CHECK(saddle_set_residuals(s, POINTS, SADDLE_SQUARES, 0) == 0);
		CHECK(saddle_standard_errors(s, 0, NULL, 0, 0, errors, NULL, NULL) == SADDLE_ERROR);
		CHECK(saddle_solve(s, zero, line, &two) == SADDLE_OPTIMAL);
		CHECK(saddle_get_result(s, NULL, x, NULL, NULL, NULL) == 0 && saddle_get_fit(s, r, NULL) == 0);
		NEAR(x, 1.4, 0.8);
		NEAR(r, 0.4, -0.8, 1, -1.2, 0.6);
		CHECK(fabs(saddle_get_number(s, "variance") - 1.2) < 1e-9 && saddle_get_number(s, "degrees_of_freedom") == 3);
		CHECK(saddle_standard_errors(s, 0, NULL, 0, 0, errors, NULL, NULL) == 0);
		NEAR(errors, sqrt(0.72), sqrt(0.12));
		CHECK(saddle_standard_errors(s, 1, &second, 1, 10, errors, line, &two) == 0);
		NEAR(errors, 1);
		CHECK(saddle_standard_errors(s, 1, &second, 0, 0, errors, NULL, NULL) == SADDLE_ERROR && strstr(saddle_message(s), "no parameter 2"));
		CHECK(saddle_covariance(s, 0, NULL, 0, 1, covariance, NULL, NULL) == 0);
		NEAR(covariance, 0.6, -0.2, -0.2, 0.1);
		CHECK(saddle_forward(s, NULL, NULL, NULL, NULL, x, NULL, NULL, line, &two) == SADDLE_ERROR);
		CHECK(saddle_set_bounds(s, NULL, (double[]){9, 0.5}) == 0 && saddle_solve(s, NULL, line, &two) == SADDLE_OPTIMAL);
		saddle_get_result(s, NULL, x, NULL, NULL, NULL);
		NEAR(x, 2, 0.5);
		saddle_free(s);
	}

	saddle_solver *s = saddle_create(2, 0, SADDLE_RES | SADDLE_RES_JAC);
	int rows[2 * POINTS], cols[2 * POINTS];
	for (int k = 0; k < 2 * POINTS; k++) rows[k] = k / 2, cols[k] = k % 2;
	CHECK(saddle_set_residual_pattern(s, 2 * POINTS, rows, cols, 0) == SADDLE_ERROR);
	CHECK(saddle_set_residuals(s, 0, SADDLE_SQUARES, 0) == SADDLE_ERROR && saddle_set_residuals(s, POINTS, 7, 0) == SADDLE_ERROR);
	CHECK(saddle_set_residuals(s, POINTS, SADDLE_HUBER, 0.5) == 0 && saddle_set_residual_pattern(s, 2 * POINTS, rows, cols, 0) == 0);
	CHECK(saddle_check_derivatives(s, zero, line, &two) == 0);
	slope_error = 1;
	CHECK(saddle_check_derivatives(s, zero, line, &two) == POINTS && strstr(saddle_message(s), "residual 3"));
	slope_error = 0;
	memcpy(data, (double[]){0, 1, 100, 3, 4}, sizeof data); /* the outlier pulls by 0.5, which the other four share */
	CHECK(saddle_solve(s, zero, line, &two) == SADDLE_OPTIMAL);
	saddle_get_result(s, NULL, x, NULL, NULL, NULL);
	NEAR(x, 0.125, 1);
	saddle_free(s);

	memcpy(data, (double[]){1, 3, 2, 5, 4}, sizeof data);
	s = saddle_create(2, 1, SADDLE_RES | SADDLE_CONS); /* with a = b, the constraint leaves only (1, 1) */
	saddle_set_residuals(s, POINTS, SADDLE_SQUARES, 0);
	saddle_set_limits(s, (double[]){1}, (double[]){1});
	saddle_set_linear(s, 1, 2, (int[]){0, 0}, (int[]){0, 1}, (double[]){1, -1}, 0, zero, zero);
	CHECK(saddle_solve(s, (double[]){2, 3}, line, &two) == SADDLE_OPTIMAL);
	saddle_get_result(s, NULL, x, NULL, NULL, NULL);
	NEAR(x, 1, 1);
	saddle_free(s);

	s = saddle_create(3, 0, SADDLE_RES);
	saddle_set_residuals(s, POINTS, SADDLE_SQUARES, 0);
	saddle_set_names(s, (const char *[]){"a", "b", "bias"}, NULL);
	CHECK(saddle_solve(s, zero, line, &three) == SADDLE_OPTIMAL && strstr(saddle_message(s), "\"bias\""));
	CHECK(saddle_get_fit(s, NULL, flags) == 2 && flags[0] && !flags[1] && flags[2]);
	CHECK(saddle_standard_errors(s, 0, NULL, 0, 1, errors, NULL, NULL) == 0 && isinf(errors[0]));
	NEAR(errors + 1, sqrt(0.1));
	saddle_free(s);
	return 0;
}
