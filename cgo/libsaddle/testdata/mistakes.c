/* Mistakes in a callback are named, and noise is allowed for. The problem is min x² + 2y² with xy >= 4 and y >= 1. */
#include <saddle.h>
#include <string.h>

#include "check.h"

typedef enum { NONE, NO_OBJECTIVE, NO_GRADIENT, NO_CONSTRAINT, ADDS, CHANGES_X, WRONG_HESSIAN, ROUNDS } mistake;

static int evaluate(const saddle_request *r, void *data) {
	mistake made = *(mistake *)data;
	const double *x = r->x;
	double *out = r->out, f = x[0] * x[0] + 2 * x[1] * x[1];
	switch (r->task) {
	case SADDLE_FUNC:
		if (made != NO_OBJECTIVE) out[0] = made == ROUNDS ? (float)f : f;
		if (made == CHANGES_X) ((double *)x)[1] = 7;
		break;
	case SADDLE_GRAD:
		if (made != NO_GRADIENT) out[0] = 2 * x[0], out[1] = 4 * x[1];
		break;
	case SADDLE_CONS:
		if (made != NO_CONSTRAINT) out[0] = x[0] * x[1];
		break;
	case SADDLE_JAC: out[0] = x[1], out[1] = x[0] + (made == ADDS ? out[1] : 0); break;
	case SADDLE_HESS: out[0] = (made == WRONG_HESSIAN ? 2000 : 2) * r->sigma, out[1] = r->y[0], out[2] = 4 * r->sigma; break;
	}
	return SADDLE_DONE;
}

static const int values = SADDLE_FUNC | SADDLE_CONS, all = SADDLE_FUNC | SADDLE_CONS | SADDLE_GRAD | SADDLE_JAC | SADDLE_HESS;

static saddle_solver *create(int offers) {
	saddle_solver *s = saddle_create(2, 1, offers);
	CHECK(saddle_set_bounds(s, (double[]){0, 1}, NULL) == 0 && saddle_set_limits(s, (double[]){4}, NULL) == 0);
	return s;
}

/* Solves, checks the message, and that no other point than the optimum is called optimal. Returns the objective's error. */
static double expect(saddle_solver *s, mistake made, const char *message) {
	int status = saddle_solve(s, (double[]){3, 3}, evaluate, &made);
	if (!strstr(saddle_message(s), message)) fprintf(stderr, "no \"%s\" in: %s\n", message, saddle_message(s)), exit(1);
	double f = NAN;
	saddle_get_result(s, &f, NULL, NULL, NULL, NULL);
	double error = fabs(f - 8 * sqrt(2));
	CHECK(status != SADDLE_OPTIMAL || error < 1e-5);
	saddle_free(s);
	return error;
}

int main(void) {
	expect(create(all), NO_OBJECTIVE, "Func left its output unwritten");
	expect(create(all), NO_GRADIENT, "Grad has 0 in variable 0");
	expect(create(all), NO_CONSTRAINT, "Cons does not set constraint 0");
	expect(create(all), ADDS, "Jac adds to element 1");
	expect(create(all), CHANGES_X, "Func changed variable 1");
	expect(create(all), WRONG_HESSIAN, "Hess has");

	saddle_solver *s = create(values);
	CHECK(saddle_set_jacobian_pattern(s, 1, (int[]){0}, (int[]){0}, 0) == 0);
	expect(s, NONE, "JacPattern has 0 in constraint 0 and variable 1");

	CHECK(expect(create(values), ROUNDS, "") < 1e-4);
	s = create(values);
	CHECK(saddle_set_noise(s, 1e-3, NULL, (double[]){0.1, 0.1}) == 0);
	CHECK(expect(s, NONE, "about 1e-03 in the objective") < 1e-2);
	return 0;
}
