/* Each call against a closed form. */
#include <pthread.h>
#include <saddle.h>
#include <string.h>

#include "check.h"

/* The point of a disc nearest to an aim a. With radius r < |a|: x = r a/|a|, y = |a|/r - 1 and f = (|a| - r)². The limit is r². */
typedef struct {
	saddle_solver *solver;
	double aim[2], error, last_f;
	int calls[SADDLE_PROGRESS + 1], stop_at;
	pthread_t thread;
	char log[1 << 14];
} disc;

static int evaluate(const saddle_request *r, void *data) {
	disc *d = data;
	const double *x = r->x, *a = d->aim;
	double f = pow(x[0] - a[0], 2) + pow(x[1] - a[1], 2);
	CHECK(pthread_equal(d->thread, pthread_self()));
	int earlier = d->calls[r->task]++;
	switch (r->task) {
	case SADDLE_FUNC: r->out[0] = f; break;
	case SADDLE_GRAD: r->out[0] = 2 * (x[0] - a[0]), r->out[1] = 2 * (x[1] - a[1]); break;
	case SADDLE_CONS: r->out[0] = x[0] * x[0] + x[1] * x[1]; break;
	case SADDLE_JAC: r->out[0] = 2 * x[0], r->out[1] = 2 * x[1] + d->error; break;
	case SADDLE_HESS: r->out[0] = r->out[2] = 2 * (r->sigma + r->y[0]), r->out[1] = 0; break;
	case SADDLE_PROGRESS:
		d->last_f = saddle_get_number(d->solver, "objective");
		CHECK(saddle_get_number(d->solver, "iterations") == earlier && fabs(d->last_f - f) < 1e-12);
		CHECK(earlier == 0 || saddle_get_number(d->solver, "step_length") > 0);
		if (earlier == d->stop_at) return SADDLE_STOP;
	}
	return SADDLE_DONE;
}

static int refuse(const saddle_request *r, void *data) { return (void)r, (void)data, SADDLE_STOP; }

static const double origin[] = {0, 0}, one[] = {1};

static saddle_solver *create(disc *d, int more_offers) {
	*d = (disc){.aim = {3, 4}, .stop_at = -1, .thread = pthread_self()};
	d->solver = saddle_create(2, 1, SADDLE_FUNC | SADDLE_GRAD | SADDLE_CONS | SADDLE_JAC | SADDLE_HESS | more_offers);
	CHECK(saddle_set_limits(d->solver, NULL, one) == 0 && saddle_set_option(d->solver, "tol", "1e-9") == 0);
	return d->solver;
}

static void progress_and_numbers(void) {
	disc d;
	saddle_solver *s = create(&d, SADDLE_PROGRESS);
	CHECK(saddle_solve(s, origin, evaluate, &d) == SADDLE_OPTIMAL && d.calls[SADDLE_PROGRESS] == saddle_get_iterations(s) + 1);
	NEAR(&d.last_f, 16);
	CHECK(saddle_get_number(s, "func") == d.calls[SADDLE_FUNC] && saddle_get_number(s, "grad") == d.calls[SADDLE_GRAD]);
	CHECK(saddle_get_number(s, "cons") == d.calls[SADDLE_CONS] && saddle_get_number(s, "jac") == d.calls[SADDLE_JAC]);
	CHECK(saddle_get_number(s, "hess") == d.calls[SADDLE_HESS] && saddle_get_number(s, "analyses") == 1);
	CHECK(saddle_get_number(s, "stationarity") <= 1e-9 && saddle_get_number(s, "complementarity") <= 1e-9);
	CHECK(saddle_get_number(s, "seconds") >= saddle_get_number(s, "evaluation_seconds"));
	saddle_free(s);

	s = create(&d, SADDLE_PROGRESS);
	d.stop_at = 2;
	CHECK(saddle_solve(s, origin, evaluate, &d) == SADDLE_STOPPED && saddle_get_iterations(s) == 2 && d.calls[SADDLE_PROGRESS] == 3);
	saddle_free(s);

	s = create(&d, 0);
	CHECK(saddle_set_option(s, "max_iter", "0") == 0 && saddle_solve(s, d.aim, evaluate, &d) == SADDLE_ITERATION_LIMIT);
	CHECK(saddle_get_number(s, "feasibility") == 24 && d.calls[SADDLE_PROGRESS] == 0);
	saddle_free(s);
}

static void objective_error(void) {
	disc d;
	saddle_solver *s = create(&d, 0);
	CHECK(saddle_set_option(s, "tol", "1e-4") == 0 && saddle_solve(s, origin, evaluate, &d) == SADDLE_OPTIMAL);
	double estimate = saddle_get_number(s, "objective_error"), actual = fabs(saddle_get_number(s, "objective") - 16);
	CHECK(estimate > 0 && actual <= 3 * estimate && estimate <= 3 * actual);
	CHECK(saddle_set_option(s, "max_iter", "0") == 0 && saddle_solve(s, origin, evaluate, &d) == SADDLE_ITERATION_LIMIT);
	CHECK(saddle_get_number(s, "objective_error") == INFINITY);
	saddle_free(s);
}

static void keep_line(const char *line, int length, void *data) {
	disc *d = data;
	CHECK((int)strlen(line) == length && !strchr(line, '\n') && pthread_equal(d->thread, pthread_self()));
	CHECK(strlen(d->log) + length + 2 < sizeof d->log);
	strcat(strcat(d->log, line), "\n");
}

static void logs(void) {
	disc d;
	saddle_solver *s = create(&d, 0);
	CHECK(saddle_set_log(s, keep_line, &d) == 0 && saddle_solve(s, origin, evaluate, &d) == SADDLE_OPTIMAL);
	CHECK(strstr(d.log, "\n   0  2.5000000e+01") && strstr(d.log, "\nstatus       optimal"));
	d.log[0] = 0;
	CHECK(saddle_set_option(s, "print_level", "1") == 0 && saddle_set_option(s, "derivative_test", "second-order") == 0);
	CHECK(saddle_solve(s, origin, evaluate, &d) == SADDLE_OPTIMAL && !strstr(d.log, "inf_pr") && strstr(d.log, "No errors"));
	d.log[0] = 0;
	CHECK(saddle_set_log(s, NULL, NULL) == 0 && saddle_set_option(s, "output_file", "disc.log") == 0);
	CHECK(saddle_solve(s, origin, evaluate, &d) == SADDLE_OPTIMAL && !d.log[0]);
	FILE *file = fopen("disc.log", "r");
	CHECK(file && fread(d.log, 1, sizeof d.log - 1, file) > 0 && strstr(d.log, "inf_pr") && fclose(file) == 0);
	saddle_free(s);
}

static void check_with_names(void) {
	disc d;
	saddle_solver *s = create(&d, 0);
	CHECK(saddle_check_derivatives(s, d.aim, evaluate, &d) == 0);
	d.error = 1;
	CHECK(saddle_set_names(s, (const char *[]){"east", "north"}, (const char *[]){"rim"}) == 0 && saddle_check_derivatives(s, d.aim, evaluate, &d) == 1);
	CHECK(!strcmp(saddle_message(s), "Jac has 9 in constraint \"rim\" and variable \"north\", but differences give 8"));
	CHECK(saddle_check_derivatives(s, d.aim, refuse, NULL) == SADDLE_ERROR && strstr(saddle_message(s), "SADDLE_STOP"));
	saddle_free(s);
}

static void start_with_multipliers(void) {
	disc d;
	double x[] = {0.6, 0.8}, y[] = {4};
	saddle_solver *s = create(&d, 0);
	CHECK(saddle_solve(s, x, evaluate, &d) == SADDLE_OPTIMAL);
	int cold = saddle_get_iterations(s);
	CHECK(saddle_set_start(s, x, y, origin) == 0 && saddle_get_iterations(s) == SADDLE_ERROR);
	CHECK(saddle_solve(s, NULL, evaluate, &d) == SADDLE_OPTIMAL && saddle_get_iterations(s) <= 1 && cold > 2);
	saddle_free(s);
}

/* With x0 - x1 = b = 0 too, x = (h, h) for h = √½. Stationarity gives the multipliers 7h - 1 and -1. */
static void linear(void) {
	disc d;
	double h = sqrt(0.5), x[2], c[2], y[2], values[] = {0.5, -1, 0.5};
	int rows[] = {1, 1, 1}, cols[] = {1, 2, 1};
	saddle_solver *s = create(&d, 0);
	CHECK(saddle_set_scaling(s, 0, NULL, one) == 0 && saddle_solve(s, origin, evaluate, &d) == SADDLE_OPTIMAL);
	CHECK(saddle_set_linear(s, 1, 3, rows, cols, values, 1, origin, origin) == 0 && saddle_solve(s, NULL, evaluate, &d) == SADDLE_OPTIMAL);
	CHECK(saddle_get_result(s, NULL, x, c, y, NULL) == 0);
	NEAR(x, h, h);
	NEAR(c, 1, 0);
	NEAR(y, 7 * h - 1, -1);

	values[0] = 0.25, values[1] = -1, values[2] = 0.5; /* x1 = 0.75 x0 */
	CHECK(saddle_set_linear(s, 1, 3, rows, cols, values, 1, origin, origin) == 0 && saddle_solve(s, NULL, evaluate, &d) == SADDLE_OPTIMAL);
	CHECK(saddle_get_result(s, NULL, x, NULL, NULL, NULL) == 0 && saddle_get_number(s, "analyses") == 0);
	NEAR(x, 0.8, 0.6);
	CHECK(saddle_set_option(s, "scaling", "none") == 0 && saddle_solve(s, origin, evaluate, &d) == SADDLE_OPTIMAL);
	CHECK(saddle_set_linear(s, 1, 3, rows, cols, values, 0, origin, origin) == SADDLE_ERROR && strstr(saddle_message(s), "(1, 1)"));
	CHECK(saddle_set_linear(s, 0, 0, NULL, NULL, NULL, 0, NULL, NULL) == 0 && saddle_solve(s, NULL, evaluate, &d) == SADDLE_OPTIMAL);
	CHECK(saddle_get_result(s, NULL, x, NULL, NULL, NULL) == 0);
	NEAR(x, 0.6, 0.8);
	saddle_free(s);
}

/* A new limit counts even if an option makes the solver work on a copy. */
static void infinite_limits(void) {
	disc d;
	double f;
	saddle_solver *s = create(&d, 0);
	CHECK(saddle_set_option(s, "nlp_upper_bound_inf", "4") == 0 && saddle_solve(s, origin, evaluate, &d) == SADDLE_OPTIMAL);
	CHECK(saddle_set_limits(s, NULL, (double[]){4}) == 0 && saddle_solve(s, origin, evaluate, &d) == SADDLE_OPTIMAL);
	CHECK(saddle_get_result(s, &f, NULL, NULL, NULL, NULL) == 0);
	NEAR(&f, 0);
	saddle_free(s);
}

static void sensitivities(void) {
	disc d;
	double f, x[2], y[1], z[2], parameters[2], bounds[2], limits[1], east[] = {1, 0};
	saddle_solver *s = create(&d, 0);
	CHECK(saddle_forward(s, NULL, NULL, one, &f, x, y, z, evaluate, &d) == SADDLE_ERROR && strstr(saddle_message(s), "no result"));
	CHECK(saddle_set_parameters(s, 2, d.aim) == 0 && saddle_solve(s, origin, evaluate, &d) == SADDLE_OPTIMAL);
	CHECK(saddle_forward(s, east, NULL, NULL, &f, x, y, z, refuse, NULL) == SADDLE_ERROR && d.aim[0] == 3);
	CHECK(saddle_forward(s, NULL, NULL, one, &f, x, y, z, evaluate, &d) == 0);
	NEAR(&f, -4);
	NEAR(x, 0.3, 0.4);
	NEAR(y, -2.5);
	NEAR(z, 0, 0);
	int hessians = d.calls[SADDLE_HESS];
	CHECK(saddle_forward(s, east, NULL, NULL, &f, x, y, NULL, evaluate, &d) == 0 && d.aim[0] == 3 && d.calls[SADDLE_HESS] == hessians);
	NEAR(&f, 4.8);
	NEAR(x, 16. / 125, -12. / 125);
	NEAR(y, 0.6);
	CHECK(saddle_adjoint(s, 1, east, one, NULL, parameters, bounds, limits, evaluate, &d) == 0);
	NEAR(parameters, 4.8 + 16. / 125 + 0.6, 6.4 - 12. / 125 + 0.8);
	NEAR(limits, -4 + 0.3 - 2.5);

	/* With x0 >= b = 0.8 too, x1 = √(1 - b²). */
	CHECK(saddle_set_bounds(s, (double[]){0.8, -INFINITY}, NULL) == 0);
	CHECK(saddle_forward(s, NULL, east, NULL, NULL, x, NULL, NULL, evaluate, &d) == SADDLE_ERROR && strstr(saddle_message(s), "solve again"));
	CHECK(saddle_solve(s, origin, evaluate, &d) == SADDLE_OPTIMAL && saddle_forward(s, NULL, east, NULL, NULL, x, NULL, NULL, evaluate, &d) == 0);
	NEAR(x, 1, -0.8 / 0.6);
	CHECK(saddle_adjoint(s, 0, (double[]){0, 1}, NULL, NULL, NULL, bounds, NULL, evaluate, &d) == 0);
	NEAR(bounds, -0.8 / 0.6, 0);

	/* The aim is on the rim, so the derivatives are one-sided. */
	d.aim[0] = 0.6, d.aim[1] = 0.8;
	CHECK(saddle_set_bounds(s, NULL, NULL) == 0 && saddle_solve(s, origin, evaluate, &d) == SADDLE_OPTIMAL);
	CHECK(saddle_forward(s, east, NULL, NULL, NULL, x, NULL, NULL, evaluate, &d) == 1 && saddle_message(s)[0]);
	saddle_free(s);
}

/* Supply x0² meets demand 6 - x0 at 2, and x1 = 2 x0. */
static int market(const saddle_request *r, void *unused) {
	r->out[0] = r->x[0] * r->x[0] - (6 - r->x[0]), r->out[1] = r->x[1] - 2 * r->x[0];
	return (void)unused, SADDLE_DONE;
}

static void equations(void) {
	double start[] = {1, 1}, x[2], c[2];
	saddle_solver *s = saddle_create(2, 2, SADDLE_CONS);
	CHECK(saddle_set_equations(s, 0) == 0 && saddle_solve(s, start, market, NULL) == SADDLE_OPTIMAL && saddle_get_result(s, NULL, x, NULL, NULL, NULL) == 0);
	NEAR(x, 2, 4);
	CHECK(saddle_set_equations(s, 1) == 0 && saddle_set_bounds(s, origin, (double[]){1.5, INFINITY}) == 0);
	CHECK(saddle_solve(s, start, market, NULL) == SADDLE_OPTIMAL && saddle_get_result(s, NULL, x, c, NULL, NULL) == 0);
	NEAR(x, 1.5, 3);
	NEAR(c, -2.25, 0);
	saddle_free(s);
}

static int descend(const saddle_request *r, void *unused) {
	if (r->task == SADDLE_FUNC) r->out[0] = -r->x[0];
	if (r->task == SADDLE_GRAD) r->out[0] = -1, r->out[1] = 0;
	if (r->task == SADDLE_HESS) r->out[0] = r->out[1] = r->out[2] = 0;
	return (void)unused, SADDLE_DONE;
}

/* x0 + 2 x1 = 5 is 2 out of reach in the unit box. Without the box, -x0 falls for ever along (1, -½). */
static void conflict_and_ray(void) {
	double bounds[2], limits[1], rates[2], five[] = {5};
	saddle_solver *s = saddle_create(2, 0, SADDLE_FUNC | SADDLE_GRAD | SADDLE_HESS);
	CHECK(saddle_set_linear(s, 1, 2, (int[]){0, 0}, (int[]){0, 1}, (double[]){1, 2}, 0, five, five) == 0);
	CHECK(saddle_set_bounds(s, origin, (double[]){1, 1}) == 0 && saddle_set_names(s, (const char *[]){"coal", "gas"}, NULL) == 0);
	CHECK(saddle_solve(s, origin, descend, NULL) == SADDLE_INFEASIBLE && strstr(strchr(saddle_message(s), '\n'), "\"gas\""));
	CHECK(saddle_get_conflict(s, bounds, limits) == 3 && saddle_get_conflict(s, NULL, NULL) == 3 && saddle_get_ray(s, NULL) == 0);
	NEAR(bounds, 2, 1);
	NEAR(limits, -2);
	CHECK(saddle_set_bounds(s, NULL, NULL) == 0 && saddle_solve(s, origin, descend, NULL) == SADDLE_UNBOUNDED);
	CHECK(saddle_get_ray(s, rates) == 2 && saddle_get_conflict(s, bounds, NULL) == 0);
	NEAR(rates, 1, -0.5);
	NEAR(bounds, 0, 0);
	saddle_free(s);
}

/* Progress and the log also reach a program that owns its loop, and it may leave in the middle. */
static void reverse(void) {
	disc d;
	saddle_request r;
	saddle_solver *s = create(&d, SADDLE_PROGRESS);
	int status, answer = SADDLE_DONE;
	CHECK(saddle_set_log(s, keep_line, &d) == 0 && saddle_start(s, origin) == 0);
	while ((status = saddle_next(s, &r, answer)) == SADDLE_UNFINISHED) answer = evaluate(&r, &d);
	CHECK(status == SADDLE_OPTIMAL && d.calls[SADDLE_PROGRESS] > 1 && strstr(d.log, "optimal"));
	CHECK(saddle_start(s, origin) == 0 && saddle_next(s, &r, SADDLE_DONE) == SADDLE_UNFINISHED);
	CHECK(isnan(saddle_get_number(s, "objective")) && saddle_check_derivatives(s, origin, evaluate, &d) == SADDLE_ERROR);
	saddle_free(s);
}

int main(void) {
	progress_and_numbers();
	objective_error();
	logs();
	check_with_names();
	start_with_multipliers();
	linear();
	infinite_limits();
	sensitivities();
	equations();
	conflict_and_ray();
	reverse();
	return 0;
}
