/* State solves, metrics and the preconditioner of the whole system, in one process. */
#include "control.h"

static slice whole = {.n = POINTS, .left = NOBODY, .right = NOBODY}, *const s = &whole;
static double want;

#define REFUSED(call, words) CHECK(ends(s, call, SADDLE_ERROR, words))

static void state_solves(void) {
	create(s, PRODUCTS | STATE_SOLVES);
	CHECK(reaches(s, want) && (s->asked & STATE_SOLVES) == STATE_SOLVES);
	CHECK(saddle_get_number(s->solver, "factorizations") == 0);
	double f = saddle_get_number(s->solver, "objective");

	/* Reverse communication gives the same bits, also with the equations listed, from 1. */
	int list[POINTS], status, reply = SADDLE_DONE;
	saddle_request r;
	for (int i = 0; i < POINTS; i++) list[i] = i + 1;
	CHECK(saddle_set_states(s->solver, POINTS, list, list, 1) == 0 && saddle_start(s->solver, origin) == 0);
	while ((status = saddle_next(s->solver, &r, reply)) == SADDLE_UNFINISHED) reply = answer(&r, s);
	CHECK(status == SADDLE_OPTIMAL && saddle_get_number(s->solver, "objective") == f);

	create(s, PRODUCTS);
	CHECK(saddle_set_option(s->solver, "krylov", "yes") == 0 && saddle_set_option(s->solver, "method", "interior") == 0);
	CHECK(reaches(s, want));
}

/* The preconditioner is exact only if the terms of the system are right, and each solve then needs it about once. */
static void kkt_preconditioner(void) {
	create(s, PRODUCTS | SADDLE_KKT_PRECOND);
	CHECK(reaches(s, want));
	CHECK(s->factorisations > 1 && s->preconditionings > s->factorisations);
	CHECK(saddle_get_number(s->solver, "krylov_iterations") <= 4 * s->factorisations);
	REFUSED(saddle_get_system(s->solver, NULL, NULL, NULL), "no request for SADDLE_KKT_PRECOND");
}

typedef int setter(saddle_solver *, int, const int *, const int *, const double *, int);

/* Assembles the mass matrix of so many fields, from 1, with its diagonal in two halves and its off-diagonal times coupling. */
static int set_mass(setter *set, int fields, double coupling) {
	int rows[6 * POINTS], cols[6 * POINTS], count = 0;
	double values[6 * POINTS];
	for (int j = 1; j <= fields * POINTS; j++) {
		for (int half = 0; half < 2; half++) rows[count] = cols[count] = j, values[count++] = 2 * H / 6;
		if (j % POINTS) rows[count] = j + j % 2, cols[count] = j + 1 - j % 2, values[count++] = coupling * H / 6;
	}
	return set(s->solver, count, rows, cols, values, 1);
}

static void metrics(void) {
	double lumped[2 * POINTS];
	for (int j = 0; j < 2 * POINTS; j++) lumped[j] = H * (1 + j % 3);
	/* Without state solves, the Krylov steps have more use for the metrics. */
	for (int solves = 0; solves <= STATE_SOLVES; solves += STATE_SOLVES)
		for (int form = 0; form < 4; form++) {
			int offers = form == 2 ? METRIC_SOLVES : form == 3 ? METRICS : 0;
			create(s, PRODUCTS | solves | offers);
			CHECK(saddle_set_option(s->solver, "krylov", "yes") == 0 && saddle_set_option(s->solver, "method", "interior") == 0);
			if (form == 0) {
				CHECK(saddle_set_var_metric(s->solver, 2 * POINTS, NULL, NULL, lumped, 0) == 0);
				CHECK(saddle_set_cons_metric(s->solver, POINTS, NULL, NULL, lumped, 0) == 0);
			} else if (form < 3) {
				CHECK(set_mass(saddle_set_var_metric, 2, 1) == 0 && set_mass(saddle_set_cons_metric, 1, 1) == 0);
			}
			CHECK(reaches(s, want));
			if (!solves) CHECK((offers & ~s->asked & ~SADDLE_VAR_METRIC_SOLVE) == 0); /* a diagonal Hessian does without that */
		}
}

/* Half the squared distance from a rough vector in the mass matrix, plus 1. */
static int distance(const saddle_request *r, void *data) {
	double gap[POINTS], product[POINTS];
	if (r->task == SADDLE_VAR_METRIC_PROD) multiply(data, mass(), r->v, r->out);
	if (r->task == SADDLE_VAR_METRIC_SOLVE) solve(data, mass(), r->v, r->out);
	if (r->task & METRICS) return SADDLE_DONE;
	for (int i = 0; i < POINTS; i++) gap[i] = r->x[i] - cos(i * i);
	multiply(data, mass(), gap, r->task == SADDLE_GRAD ? r->out : product);
	if (r->task == SADDLE_GRAD) return SADDLE_DONE;
	r->out[0] = 1;
	for (int i = 0; i < POINTS; i++) r->out[0] += gap[i] * product[i] / 2;
	return SADDLE_DONE;
}

/* A quasi-Newton method whose metric is the Hessian has little to learn. */
static void metric_saves_work(void) {
	const int offers[] = {0, 0, SADDLE_VAR_METRIC_SOLVE, SADDLE_VAR_METRIC_PROD | SADDLE_VAR_METRIC_SOLVE};
	int iterations[4];
	for (int form = 0; form < 4; form++) {
		saddle_free(s->solver);
		s->solver = saddle_create(POINTS, 0, SADDLE_FUNC | SADDLE_GRAD | offers[form]);
		if (form < 3) CHECK(set_mass(saddle_set_var_metric, 1, 1) == 0);
		if (form == 0) CHECK(saddle_set_var_metric(s->solver, 0, NULL, NULL, NULL, 0) == 0);
		CHECK(ends(s, saddle_solve(s->solver, origin, distance, s), SADDLE_OPTIMAL, ""));
		iterations[form] = saddle_get_iterations(s->solver);
		if (form > 0) CHECK(2 * iterations[form] < iterations[0]);
	}
}

static void stops_and_failures(void) {
	const struct {
		int task, offers;
		const char *error;
	} cases[] = {
		{SADDLE_STATE_SOLVE, STATE_SOLVES, "StateSolve gave NaN in element 0"},
		{SADDLE_STATE_TRANS_SOLVE, STATE_SOLVES, "StateTransSolve gave NaN in element 0"},
		{SADDLE_KKT_PRECOND, SADDLE_KKT_PRECOND, "KKTPrecond gave NaN in element 0"},
		{SADDLE_VAR_METRIC_PROD, STATE_SOLVES | METRICS, "VarMetric is not positive definite"},
		{SADDLE_CONS_METRIC_PROD, STATE_SOLVES | METRICS, "ConsMetric is not positive definite"},
		{SADDLE_CONS_METRIC_SOLVE, METRICS, "ConsMetric is not positive definite"},
	};
	for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
		for (int after = 0; after < 8; after++)
			for (int way = 0; way < 3; way++) {
				double f, x[2 * POINTS];
				create(s, PRODUCTS | cases[k].offers);
				CHECK(saddle_set_option(s->solver, "krylov", "yes") == 0 && saddle_set_option(s->solver, "method", "interior") == 0);
				s->odd_tasks = cases[k].task, s->odd_after = after, s->odd_answer = way ? SADDLE_STOP : SADDLE_UNDEFINED, s->keeps_on = way == 2;
				if (way == 0) {
					REFUSED(run(s), cases[k].error);
					continue;
				}
				/* A metric's first products come before the start is evaluated, and without that there is no best point. */
				if (s->keeps_on && cases[k].task & (METRICS - METRIC_SOLVES)) {
					REFUSED(run(s), "at the starting point");
					continue;
				}
				CHECK(ends(s, run(s), SADDLE_STOPPED, ""));
				CHECK(saddle_get_result(s->solver, &f, x, NULL, NULL, NULL) == 0 && isfinite(f + x[0]));
				s->odd_tasks = s->keeps_on = 0;
				if (after == 7) CHECK(reaches(s, want)); /* the solver is as good as new */
			}

	/* A solver may be freed while a solve waits. */
	saddle_request r;
	CHECK(saddle_start(create(s, PRODUCTS | STATE_SOLVES), origin) == 0);
	while (saddle_next(s->solver, &r, SADDLE_DONE) == SADDLE_UNFINISHED && r.task != SADDLE_STATE_SOLVE) compute(s, &r);
	REFUSED(saddle_get_system(s->solver, NULL, NULL, NULL), "no request for SADDLE_KKT_PRECOND");
	create(s, PRODUCTS);
}

static void bad_states(void) {
	const int two[] = {1, 2}, twice[] = {3, 3}, beyond[] = {1, POINTS + 1};
	saddle_solver *solver = create(s, PRODUCTS | STATE_SOLVES);
	REFUSED(saddle_set_states(solver, -1, two, NULL, 0), "a count that is not negative");
	REFUSED(saddle_set_states(solver, 2, NULL, two, 0), "and their list");
	REFUSED(saddle_set_states(solver, 2, two, NULL, 2), "the base of the indices is 2");
	REFUSED(saddle_set_states(solver, 2, twice, NULL, 1), "entry 2 of the states repeats variable 3");
	REFUSED(saddle_set_states(solver, 2, two, beyond, 1), "entry 2 of the state equations is constraint 42, but there are 41");
	CHECK(reaches(s, want)); /* a refusal changes nothing */
	CHECK(saddle_set_states(solver, 2, two, NULL, 1) == 0);
	REFUSED(run(s), "not square: there are 2 States and 41 state equations");
	CHECK(saddle_set_states(solver, 0, NULL, NULL, 0) == 0);
	REFUSED(run(s), "call saddle_set_states");
	create(s, PRODUCTS | SADDLE_STATE_SOLVE);
	REFUSED(run(s), "offer both");
	create(s, PRODUCTS | 2 * SADDLE_CONS_METRIC_SOLVE);
	REFUSED(run(s), "an unknown task");
}

static void bad_metrics(void) {
	double values[POINTS] = {1, -1};
	const int beyond[] = {POINTS};
	saddle_solver *solver = create(s, PRODUCTS | STATE_SOLVES);
	REFUSED(saddle_set_cons_metric(solver, POINTS, NULL, NULL, values, 1), "constraints, entry 2 is -1, so the diagonal is not positive definite");
	REFUSED(saddle_set_var_metric(solver, POINTS, NULL, NULL, values, 0), "variables, the diagonal has 41 entries, and must have 82");
	REFUSED(saddle_set_var_metric(solver, 1, NULL, NULL, NULL, 0), "and their array");
	REFUSED(saddle_set_var_metric(solver, 1, beyond, NULL, values, 0), "its rows and columns");
	REFUSED(saddle_set_cons_metric(solver, 1, beyond, beyond, values, 0), "entry 0 of the pattern is (41, 41)");
	REFUSED(set_mass(saddle_set_var_metric, 2, NAN), "entry 3 is NaN");
	CHECK(set_mass(saddle_set_var_metric, 2, 3) == 0);
	REFUSED(run(s), "VarMetric is not positive definite");
	CHECK(set_mass(saddle_set_var_metric, 2, 1) == 0 && set_mass(saddle_set_cons_metric, 1, 3) == 0);
	REFUSED(run(s), "ConsMetric is not positive definite");

	create(s, PRODUCTS | SADDLE_VAR_METRIC_PROD);
	REFUSED(run(s), "without SADDLE_VAR_METRIC_SOLVE");
	create(s, PRODUCTS | SADDLE_CONS_METRIC_SOLVE);
	REFUSED(run(s), "SADDLE_CONS_METRIC_SOLVE needs SADDLE_CONS_METRIC_PROD");
	create(s, PRODUCTS | METRICS);
	CHECK(set_mass(saddle_set_var_metric, 2, 1) == 0);
	REFUSED(run(s), "give it in one way");
}

/* Each refuses every task, and a metric that has been set. */
static void fits_and_blocks(void) {
	for (int task = SADDLE_STATE_SOLVE / 2; task <= SADDLE_CONS_METRIC_SOLVE; task *= 2)
		for (int kind = 0; kind < 3; kind++) {
			int offer = task < SADDLE_STATE_SOLVE ? 0 : task;
			saddle_solver *block = saddle_create(1, 0, SADDLE_FUNC | SADDLE_GRAD | (kind == 1 ? offer : 0));
			saddle_free(s->solver);
			s->solver = saddle_create(1, 0, kind == 0 ? SADDLE_RES | offer : kind == 2 ? offer : 0);
			if (!offer) CHECK(saddle_set_var_metric(kind == 1 ? block : s->solver, 1, NULL, NULL, (double[]){1}, 0) == 0);
			if (kind == 0)
				CHECK(saddle_set_residuals(s->solver, 1, SADDLE_SQUARES, 0) == 0);
			else
				CHECK(saddle_set_start(block, origin, NULL, NULL) == 0 && saddle_add_block(s->solver, 0, block, (int[]){0}, NULL, 0) == 0);
			REFUSED(run(s), kind == 0 ? "a fit takes no states" : kind == 1 ? "block 0: a block takes no states" : "blocks takes no states");
			saddle_free(s->solver);
			saddle_free(block);
			s->solver = NULL;
		}
}

int main(void) {
	want = by_matrices();
	state_solves();
	kkt_preconditioner();
	metric_saves_work();
	stops_and_failures();
	bad_states();
	bad_metrics();
	fits_and_blocks();
	metrics();
	return 0;
}
